import type { Schemas } from "../../api/types";
import { standingOf } from "../../shared/limits";

type Role = Schemas["RoleEntry"];

export interface Holding {
  role: Role;
  /** The nearest role that lists the permission, which may be the role itself. */
  from: string;
  denied: boolean;
}

/** The roles that list a permission and those that inherit it. Nothing is inherited through a role that is out of force. */
export function holdingsOf(permission: string, roles: Role[]): Holding[] {
  const heirs = Map.groupBy(
    roles.flatMap((role) => (role.parents ?? []).map((parent) => ({ parent, role }))),
    ({ parent }) => parent,
  );
  function spread(list: "permissions" | "denies"): Map<Role, string> {
    const reached = new Map(roles.filter((role) => role[list]?.includes(permission)).map((role) => [role, role.name]));
    for (const [role, from] of reached) {
      if (standingOf(role) !== "in force") continue;
      for (const heir of heirs.get(role.name) ?? []) if (!reached.has(heir.role)) reached.set(heir.role, from);
    }
    return reached;
  }
  const denying = spread("denies");
  // A deny beats a grant, so it is the one to show for a role that has both.
  return [...new Map([...spread("permissions"), ...denying])].map(([role, from]) => ({
    role,
    from,
    denied: denying.has(role),
  }));
}
