import { keyOf } from "../../api/client";
import type { Schemas } from "../../api/types";

export type User = Schemas["UserEntry"];
export type Assignment = Schemas["Assignment"];

/** What names a user in a path. */
export function userKey({ username, uuid }: User): string {
  return keyOf(username, uuid);
}
