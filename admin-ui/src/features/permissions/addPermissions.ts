import { call } from "../../api/client";
import type { Schemas } from "../../api/types";

/** Creates all of the permissions in one transaction, or none. */
export async function addPermissions(permissions: Schemas["Permission"][]): Promise<Schemas["ApplyResultWritten"]> {
  // With this mark, the server refuses to change a permission that a role lists.
  const body = { "x-portcullis-discovered": true, permissions };
  // A permission that was once deleted has now been chosen again, and must not be held back.
  const query = { restore: true };
  const { counts, changes } = await call("applyModel", { body, query: { ...query, dryRun: true } });
  if (counts.permission?.update) {
    const name = changes.find(({ action }) => action === "update")?.name ?? "one of these";
    throw new Error(`Nothing was added, because another permission now has the name ${name}. Choose again.`);
  }
  return call("applyModel", { body, query });
}
