import { callTagged, keyOf } from "../../api/client";
import { hasStatus } from "../../api/error";
import { sameJson } from "../../api/json";
import type { Schemas, Tagged } from "../../api/types";
import { withoutServerKeys } from "../../shared/entries";
import { orNone, type RoleEntry } from "../roles/role";
import { choiceOf, edited, type RoleEdit } from "./edits";

type Written = Schemas["RoleEntryWritten"];

/** Why saving stopped: another administrator's version of the role, or an error. */
export interface Obstacle {
  edit: RoleEdit;
  theirs?: RoleEntry;
  error?: unknown;
}

export interface Outcome {
  saved: Written[];
  /** Roles that have lost what their edits take away, and have yet to get what they give. */
  halfSaved: Written[];
  obstacle?: Obstacle;
}

function pathOf({ base }: RoleEdit): { name: string } {
  return { name: keyOf(base.name, base.uuid) };
}

function read(edit: RoleEdit): Promise<Tagged<RoleEntry>> {
  return callTagged("getRole", { path: pathOf(edit) });
}

function gives({ base, choices }: RoleEdit): boolean {
  return [...choices].some(([name, choice]) => choice === "grant" || choiceOf(base, name) === "deny");
}

function takes({ base, choices }: RoleEdit): boolean {
  return [...choices].some(
    ([name, choice]) => choice === "deny" || (choice === "none" && base.permissions?.includes(name)),
  );
}

/** The role with only those of its edits that take access away. */
function narrowed(edit: RoleEdit): RoleEntry {
  const [{ base }, after] = [edit, edited(edit)];
  const granted = new Set(after.permissions);
  return {
    ...base,
    permissions: orNone((base.permissions ?? []).filter((name) => granted.has(name))),
    denies: orNone([...new Set([...(base.denies ?? []), ...(after.denies ?? [])])]),
  };
}

/**
 * Everything is taken away before anything is given, so wherever the writes stop, nobody has more than before or more
 * than was reviewed. Of the roles that do both, all but one therefore need two writes.
 */
function writesOf(edits: RoleEdit[]): { edit: RoleEdit; half: boolean }[] {
  const both = edits.filter((edit) => gives(edit) && takes(edit));
  const whole = (edit: RoleEdit) => ({ edit, half: false });
  return [
    ...edits.filter((edit) => !gives(edit)).map(whole),
    ...both.slice(1).map((edit) => ({ edit, half: true })),
    ...both.map(whole),
    ...edits.filter((edit) => gives(edit) && !takes(edit)).map(whole),
  ];
}

/**
 * All roles are checked before the first is written, and the first obstacle ends the run.
 * It does not throw, since the caller must learn what was saved.
 */
export async function saveEdits(edits: RoleEdit[]): Promise<Outcome> {
  const saved: Written[] = [];
  const halves = new Map<RoleEdit, Written>();
  const etags = new Map<RoleEdit, string | undefined>();
  const outcome = (obstacle?: Obstacle): Outcome => ({ saved, halfSaved: [...halves.values()], obstacle });
  for (const edit of edits) {
    try {
      const { data, etag } = await read(edit);
      if (!sameJson(withoutServerKeys(data), withoutServerKeys(edit.base))) return outcome({ edit, theirs: data });
      etags.set(edit, etag);
    } catch (error) {
      return outcome({ edit, error });
    }
  }
  const writes = writesOf(edits);
  for (const [index, { edit, half }] of writes.entries()) {
    // Sidecars take revisions in order, so waiting for the last is waiting for all.
    const query = index < writes.length - 1 ? { wait: false } : {};
    try {
      const body = withoutServerKeys(half ? narrowed(edit) : edited(edit));
      const written = await callTagged("replaceRole", { path: pathOf(edit), query, body, ifMatch: etags.get(edit) });
      etags.set(edit, written.etag);
      halves.delete(edit);
      if (half) halves.set(edit, written.data);
      else saved.push(written.data);
    } catch (error) {
      const theirs = hasStatus(error, 412) ? await read(edit).catch(() => undefined) : undefined;
      const stopped = { ...edit, base: halves.get(edit) ?? edit.base };
      return outcome(theirs ? { edit: stopped, theirs: theirs.data } : { edit: stopped, error });
    }
  }
  return outcome();
}
