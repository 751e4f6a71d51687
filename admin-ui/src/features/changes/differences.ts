import { canonicalJson, isObject, sameJson } from "../../api/json";
import { describeCondition } from "../../shared/describeCondition";
import { formatTime } from "../../shared/Time";
import { fieldLabel, type Change } from "./vocabulary";

/** One field of an entry, with what it lost and what it gained. */
export interface Difference {
  field: string;
  removed: string[];
  added: string[];
  /** The items that it kept are in another order, which for rules can change a decision. */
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

/** The items of one side that the other lacks, and the order of the rest. */
function split(these: unknown, others: unknown): [own: unknown[], order: string[]] {
  const theirs = new Set(itemsOf(others).map(canonicalJson));
  const texts = itemsOf(these).map(canonicalJson);
  return [
    itemsOf(these).filter((item) => !theirs.has(canonicalJson(item))),
    [...new Set(texts.filter((text) => theirs.has(text)))],
  ];
}

function compare(field: string, key: string, before: unknown, after: unknown): Difference[] {
  if (sameJson(before, after)) return [];
  const [[lost, oldOrder], [gained, newOrder]] = [split(before, after), split(after, before)];
  const reordered = !sameJson(oldOrder, newOrder);
  const exactly = (values: unknown[]): string[] => values.flatMap((value) => JSON.stringify(value) ?? []);
  // A value became a list of itself, or an item was repeated.
  if (lost.length + gained.length === 0 && !reordered)
    return [{ field, removed: exactly([before]), added: exactly([after]) }];
  const [removed, added] = [lost.map((item) => inWords(item, key)), gained.map((item) => inWords(item, key))];
  // Words can blur what a condition tells apart, such as true and "Yes".
  const worded = new Set(removed);
  if (added.some((words) => worded.has(words)))
    return [{ field, removed: exactly(lost), added: exactly(gained), reordered }];
  return [{ field, removed, added, reordered }];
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
  return keysOf(before, after).flatMap(([key, old, current]) => {
    if (key === "attributes")
      return keysOf(old, current).flatMap(([name, ...sides]) => compare(`Attribute ${name}`, "", ...sides));
    // An entry that is active does not say so.
    const unsaid = key === "active" && before && after ? true : undefined;
    return compare(fieldLabel(key), key, old ?? unsaid, current ?? unsaid);
  });
}
