import { sameJson } from "../api/json";

const serverKeys = [
  "uuid",
  "builtIn",
  "createdAt",
  "updatedAt",
  "revision",
  "acknowledgement",
  "warnings",
  "conflictWarnings",
  "conflictsIncomplete",
];

/** An entry as a model file has it, without what the server adds. */
export function withoutServerKeys<T extends object>(entry: T): T {
  return Object.fromEntries(Object.entries(entry).filter(([key]) => !serverKeys.includes(key))) as T;
}

/** Their version with my changes on it, or undefined if we both changed one field, in different ways. */
export function combine<T extends object>(base: T, mine: T, theirs: T): T | undefined {
  const combined = { ...theirs };
  for (const key of Object.keys({ ...base, ...mine }) as (keyof T)[]) {
    if (sameJson(mine[key], base[key])) continue;
    if (!sameJson(theirs[key], base[key]) && !sameJson(theirs[key], mine[key])) return undefined;
    combined[key] = mine[key];
  }
  return combined;
}
