import { canonicalJson, isObject, sameJson } from "../../api/json";
import { describeCondition } from "../../shared/describeCondition";
import { formatTime } from "../../shared/Time";
import { fieldLabel, type Change } from "./vocabulary";

/** One field of an entry, with what it lost and what it gained. */
export interface Difference {
  field: string;
  removed: string[];
  added: string[];
  /** Its items are the same, in another order. */
  reordered?: boolean;
}

const conditionKeys = ["constraints", "condition", "when"];
const instant = /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)$/;
const leadingKeys = ["role", "name", "id", "effect"];

function inWords(value: unknown, key = ""): string {
  if (conditionKeys.includes(key) && isObject(value)) return `only if ${describeCondition(value)}`;
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "string")
    return key.endsWith("At") && instant.test(value) ? formatTime(value, "second") : value || "(empty)";
  if (Array.isArray(value)) return value.map((item) => inWords(item)).join(", ") || "(none)";
  if (!isObject(value)) return JSON.stringify(value);
  const parts = Object.entries(value).sort(
    ([a], [b]) => Number(leadingKeys.includes(b)) - Number(leadingKeys.includes(a)),
  );
  const bare = [...leadingKeys, ...conditionKeys];
  return parts
    .map(([name, part]) => (bare.includes(name) ? "" : `${fieldLabel(name)}: `) + inWords(part, name))
    .join(" · ");
}

function itemsOf(value: unknown): unknown[] {
  if (value === undefined) return [];
  return Array.isArray(value) ? value : [value];
}

function compare(field: string, key: string, before: unknown, after: unknown): Difference[] {
  if (sameJson(before, after)) return [];
  const only = (these: unknown, others: unknown): string[] => {
    const shared = new Set(itemsOf(others).map(canonicalJson));
    return itemsOf(these).flatMap((item) => (shared.has(canonicalJson(item)) ? [] : inWords(item, key)));
  };
  const [removed, added] = [only(before, after), only(after, before)];
  if (removed.length + added.length > 0) return [{ field, removed, added }];
  const [old, current] = [itemsOf(before), itemsOf(after)];
  if (old.length > 1 && old.length === current.length) return [{ field, removed, added, reordered: true }];
  // A value became a list of itself, or an item was repeated.
  const exactly = (value: unknown): string[] => (value === undefined ? [] : [JSON.stringify(value)]);
  return [{ field, removed: exactly(before), added: exactly(after) }];
}

function keysOf(before: unknown, after: unknown): [key: string, before: unknown, after: unknown][] {
  const [old, current] = [before, after].map((side) => new Map(isObject(side) ? Object.entries(side) : []));
  return [...new Set([...(old?.keys() ?? []), ...(current?.keys() ?? [])])].map((key) => [
    key,
    old?.get(key),
    current?.get(key),
  ]);
}

/** A reader's summary of a change, field by field. The exact text is for Diff to show. */
export function differencesOf({ before, after }: Change): Difference[] {
  if (!isObject(before) && !isObject(after)) return compare("Value", "", before ?? undefined, after ?? undefined);
  return keysOf(before, after).flatMap(([key, old, current]) =>
    key === "attributes"
      ? keysOf(old, current).flatMap(([name, ...sides]) => compare(`Attribute ${name}`, "", ...sides))
      : compare(fieldLabel(key), key, old, current),
  );
}
