import { keyOf } from "../../api/client";
import type { Schemas } from "../../api/types";

export type Permission = Schemas["PermissionEntry"];

/** What names a permission in a path. */
export function permissionKey({ name, uuid }: Permission): string {
  return keyOf(name, uuid);
}

/** Of the built-in permissions, the server lets only those of the role USER be changed. */
export function isEditable({ builtIn, name }: Permission): boolean {
  return !builtIn || ["portcullis:read-profile", "portcullis:get-profile"].includes(name);
}
