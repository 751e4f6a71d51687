import { call } from "../../api/client";
import type { Schemas } from "../../api/types";

/** Creates all of the permissions in one transaction, or none if another has since taken one of their names. */
export function addPermissions(permissions: Schemas["Permission"][]): Promise<Schemas["ApplyResultWritten"]> {
  // A permission that was once deleted has now been chosen again, and must not be held back.
  return call("applyModel", { body: { permissions }, query: { createOnly: true, restore: true } });
}
