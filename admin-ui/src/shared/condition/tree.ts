import type { Attribute } from "./attributes";
import type { Comparison } from "./comparisons";

interface Common {
  id: string;
  /** As it was read. Until the part or something in it is edited, this is what is written back. */
  original?: {
    json: unknown;
    /** For a group, the path from there to each of its parts. */
    steps?: string[];
  };
}

export interface Group extends Common {
  kind: "group";
  joiner: "and" | "or";
  negated: boolean;
  parts: Part[];
  /** It is only the form's frame, and is not written while it has one part. */
  implied?: boolean;
}

export interface Test extends Common {
  kind: "test";
  attribute?: Attribute;
  comparison?: Comparison;
  valueType: "text" | "number" | "attribute";
  /** As typed: one value, a list, or the two ends of a window. */
  values: string[];
  /** What it is compared with if valueType says so. */
  other?: Attribute;
}

export interface Expression extends Common {
  kind: "expression";
  text: string;
}

/** What the form has no fields for. It can be moved and removed, but not edited. */
export interface Kept extends Common {
  kind: "kept";
}

export type Part = Group | Test | Expression | Kept;

let lastId = 0;

export function newId(): string {
  return `part-${++lastId}`;
}

export function newGroup(joiner: Group["joiner"], parts: Part[]): Group {
  return { id: newId(), kind: "group", joiner, negated: false, parts };
}

export function newTest(fields: Partial<Test> = {}): Test {
  return { id: newId(), kind: "test", valueType: "text", values: [], ...fields };
}

export function allParts(part: Part): Part[] {
  return part.kind === "group" ? [part, ...part.parts.flatMap(allParts)] : [part];
}

/** Edits or, given undefined, removes one part. The groups around it count as edited too. */
export function rewrite(part: Part, id: string, edit: (part: Part) => Part | undefined): Part | undefined {
  if (part.id === id) {
    const edited = edit(part);
    return edited && { ...edited, original: undefined };
  }
  if (part.kind !== "group") return part;
  const parts = part.parts.map((inner) => rewrite(inner, id, edit));
  if (parts.every((inner, index) => inner === part.parts[index])) return part;
  return { ...part, original: undefined, parts: parts.filter((inner) => inner !== undefined) };
}

/** Puts a part into a group, before another or at the end. */
export function insert(root: Group, part: Part, groupId: string, before?: string): Group {
  return rewrite(root, groupId, (group) => {
    if (group.kind !== "group") return group;
    const at = group.parts.findIndex(({ id }) => id === before);
    return { ...group, parts: group.parts.toSpliced(at < 0 ? group.parts.length : at, 0, part) };
  }) as Group;
}

export function move(root: Group, id: string, groupId: string, before?: string): Group {
  const moved = allParts(root).find((part) => part.id === id);
  if (!moved || allParts(moved).some((part) => part.id === groupId)) return root;
  return insert(rewrite(root, id, () => undefined) as Group, moved, groupId, before);
}
