import type { Role, RoleEntry } from "../roles/role";

/** What a role itself says of a permission. */
export type Choice = "grant" | "deny" | "none";

export interface RoleEdit {
  /** The role as it was shown when it was first edited. */
  base: RoleEntry;
  choices: ReadonlyMap<string, Choice>;
}

/** Unsaved edits, by role name. */
export type Edits = ReadonlyMap<string, RoleEdit>;

export function choiceOf(role: Role, permission: string): Choice {
  if (role.denies?.includes(permission)) return "deny";
  return role.permissions?.includes(permission) ? "grant" : "none";
}

/** Choosing what is stored takes the edit back. */
export function stage(edits: Edits, stored: RoleEntry, permission: string, choice: Choice): Edits {
  const { base, choices: before } = edits.get(stored.name) ?? { base: stored, choices: [] };
  const choices = new Map<string, Choice>(before);
  if (choice === choiceOf(base, permission)) choices.delete(permission);
  else choices.set(permission, choice);
  const next = new Map(edits);
  if (choices.size > 0) next.set(base.name, { base, choices });
  else next.delete(base.name);
  return next;
}

export function without(edits: Edits, roles: string[]): Edits {
  return new Map([...edits].filter(([name]) => !roles.includes(name)));
}

/** The edited permissions that a newer version of the role has set in another way. */
export function contested({ base, choices }: RoleEdit, theirs: Role): string[] {
  return [...choices]
    .filter(([name, choice]) => ![choice, choiceOf(base, name)].includes(choiceOf(theirs, name)))
    .map(([name]) => name);
}

/** Moves a role's edits onto a newer version of it. Where both have changed a cell, the newer version stands. */
export function rebase(edits: Edits, theirs: RoleEntry): Edits {
  const edit = edits.get(theirs.name);
  const lost = new Set(edit && contested(edit, theirs));
  const choices = [...(edit?.choices ?? [])].filter(([name]) => !lost.has(name));
  return choices.reduce(
    (next, [permission, choice]) => stage(next, theirs, permission, choice),
    without(edits, [theirs.name]),
  );
}

export function edited({ base, choices }: RoleEdit): RoleEntry {
  function list(names: string[] = [], wanted: Choice): string[] | undefined {
    const kept = names.filter((name) => (choices.get(name) ?? wanted) === wanted);
    const added = [...choices].filter(([, choice]) => choice === wanted).map(([name]) => name);
    return kept.length + added.length > 0 ? [...new Set([...kept, ...added])] : undefined;
  }
  return { ...base, permissions: list(base.permissions, "grant"), denies: list(base.denies, "deny") };
}

export function countEdits(edits: Edits): number {
  return [...edits.values()].reduce((count, { choices }) => count + choices.size, 0);
}
