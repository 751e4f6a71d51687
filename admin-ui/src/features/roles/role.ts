import type { Schemas } from "../../api/types";

export type Role = Schemas["Role"];
export type RoleEntry = Schemas["RoleEntry"];

/** Why nobody holds a role or inherits through it, if so. */
export function lapseOf({ active, expiresAt }: Role, now = Date.now()): "switched off" | "past its end" | undefined {
  if (active === false) return "switched off";
  return expiresAt !== undefined && Date.parse(expiresAt) <= now ? "past its end" : undefined;
}

/** An empty list as the server stores it: not at all. */
export function orNone(names: string[]): string[] | undefined {
  return names.length > 0 ? names : undefined;
}
