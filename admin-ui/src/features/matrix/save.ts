import { callTagged, keyOf } from "../../api/client";
import { hasStatus } from "../../api/error";
import { sameJson } from "../../api/json";
import type { Schemas, Tagged } from "../../api/types";
import { withoutServerKeys } from "../../shared/entries";
import type { RoleEntry } from "../roles/role";
import { choiceOf, edited, type RoleEdit } from "./edits";

/** Why saving stopped: another administrator's version of the role, or an error. */
export interface Obstacle {
  edit: RoleEdit;
  theirs?: RoleEntry;
  error?: unknown;
}

export interface Outcome {
  saved: Schemas["RoleEntryWritten"][];
  obstacle?: Obstacle;
}

function pathOf({ base }: RoleEdit): { name: string } {
  return { name: keyOf(base.name, base.uuid) };
}

function read(edit: RoleEdit): Promise<Tagged<RoleEntry>> {
  return callTagged("getRole", { path: pathOf(edit) });
}

/** Roles that only take access away come first, and those that only give it last. */
function turnOf({ base, choices }: RoleEdit): number {
  const gives = [...choices].map(([permission, choice]) => choice === "grant" || choiceOf(base, permission) === "deny");
  return Number(gives.includes(true)) + Number(!gives.includes(false));
}

/**
 * Each role is a write of its own. All are checked before the first is written, and the first obstacle ends the run.
 * It does not throw, since the caller must learn what was saved.
 */
export async function saveEdits(edits: RoleEdit[]): Promise<Outcome> {
  const saved: Outcome["saved"] = [];
  const checked: [RoleEdit, string | undefined][] = [];
  for (const edit of [...edits].sort((a, b) => turnOf(a) - turnOf(b))) {
    try {
      const { data, etag } = await read(edit);
      if (!sameJson(withoutServerKeys(data), withoutServerKeys(edit.base)))
        return { saved, obstacle: { edit, theirs: data } };
      checked.push([edit, etag]);
    } catch (error) {
      return { saved, obstacle: { edit, error } };
    }
  }
  for (const [edit, ifMatch] of checked) {
    // Sidecars take revisions in order, so waiting for the last is waiting for all.
    const query = saved.length < checked.length - 1 ? { wait: false } : {};
    try {
      const body = withoutServerKeys(edited(edit));
      saved.push((await callTagged("replaceRole", { path: pathOf(edit), query, body, ifMatch })).data);
    } catch (error) {
      const theirs = hasStatus(error, 412) ? await read(edit).catch(() => undefined) : undefined;
      return { saved, obstacle: theirs ? { edit, theirs: theirs.data } : { edit, error } };
    }
  }
  return { saved };
}
