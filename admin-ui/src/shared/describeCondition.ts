import { isObject } from "../api/json";
import { dayTitle, readAttribute, type Sort } from "./condition/attributes";
import { formatTime } from "./Time";

/** A clause, or clauses of which all, any, none or not all must hold. */
export type Outline = string | { need: "all" | "any" | "none" | "not all"; parts: Outline[] };

/** What each operator says, and what it says under `not`. Both are unknown for a missing value. */
const verbs = new Map<string, [string, string]>([
  ["equals", ["is", "is not"]],
  ["notEquals", ["is not", "is"]],
  ["gt", ["is more than", "is at most"]],
  ["gte", ["is at least", "is less than"]],
  ["lt", ["is less than", "is at least"]],
  ["lte", ["is at most", "is more than"]],
  ["in", ["is one of", "is none of"]],
  ["contains", ["includes", "does not include"]],
  ["containsAll", ["includes all of", "does not include all of"]],
  ["containsAny", ["includes any of", "includes none of"]],
  ["startsWith", ["starts with", "does not start with"]],
  ["endsWith", ["ends with", "does not end with"]],
  ["matches", ["matches the pattern", "does not match the pattern"]],
  ["inCidr", ["is within", "is not within"]],
  ["exists", ["has a value", "has no value"]],
]);

const timeVerbs = new Map([
  ["is more than", "is after"],
  ["is at least", "is at or after"],
  ["is less than", "is before"],
  ["is at most", "is at or before"],
]);

const unfinished = "[an unfinished condition]";

/** Quotes within are escaped, so that a value cannot pass for more of the sentence. */
export function quoted(text: string): string {
  return `“${JSON.stringify(text).slice(1, -1).replace(/[“”]/g, "\\$&")}”`;
}

function variableOf(operand: unknown): string | undefined {
  return isObject(operand) && typeof operand.var === "string" && Object.keys(operand).length === 1
    ? operand.var
    : undefined;
}

export function describeAttribute(spelling: string): string {
  const attribute = readAttribute(spelling);
  if (!attribute) return `the unknown attribute ${quoted(spelling)}`;
  const { subject, name } = attribute;
  return subject.phrase.replace("%", () => (/^[\w.-]+$/.test(name) ? name : quoted(name)));
}

function describeOperand(operand: unknown, sort?: Sort): string {
  const variable = variableOf(operand);
  if (variable !== undefined) return describeAttribute(variable);
  if (Array.isArray(operand)) {
    const items = operand.map((item) => (Array.isArray(item) ? JSON.stringify(item) : describeOperand(item, sort)));
    return items.join(", ") || "an empty list";
  }
  if (typeof operand !== "string") return operand === null ? "null (never known)" : JSON.stringify(operand);
  if (sort === "day" && /^[a-z]+$/i.test(operand)) return dayTitle(operand);
  if (sort === "instant" && /^[\d-]+T\d\d:\d\d:00(\.0+)?(Z|[+-][\d:]+)$/.test(operand)) return formatTime(operand);
  return (sort === "clock" || sort === "address") && /^[\da-f:./]+$/i.test(operand) ? operand : quoted(operand);
}

function comparison(left: unknown, operator: string, right: unknown, negated: boolean): string {
  const sort = readAttribute(variableOf(left) ?? "")?.subject.sort;
  const subject = describeOperand(left);
  const flipped = operator === "exists" && right === false ? !negated : negated;
  let verb = verbs.get(operator)?.[Number(flipped)];
  if (verb === undefined) return `[the unknown comparison ${quoted(operator)}]`;
  if (operator === "exists") {
    if (typeof right === "boolean") return `${subject} ${verb}`;
    return `whether ${subject} ${verb} is given by ${describeOperand(right)}`;
  }
  if (sort === "clock" || sort === "instant") verb = timeVerbs.get(verb) ?? verb;
  if (sort === "list")
    verb = verb
      .replace(/^is/, "are")
      .replace(/^includes/, "include")
      .replace(/^does/, "do");
  const wholeList = Array.isArray(right) && right.length > 0 && /^(equals|notEquals)$/.test(operator);
  return `${subject} ${verb} ${wholeList ? "the list " : ""}${describeOperand(right, sort)}`;
}

function joined(need: "all" | "any", parts: Outline[], negated: boolean): Outline {
  if (negated) return { need: need === "all" ? "not all" : "none", parts };
  return {
    need,
    parts: parts.flatMap((part) => (typeof part !== "string" && part.need === need ? part.parts : [part])),
  };
}

/** A clause that can be worded either way. */
type Part = (negated: boolean) => Outline;

function combined(need: "all" | "any", parts: Part[]): Part {
  const [first] = parts;
  if (!first) return () => unfinished;
  return parts.length === 1
    ? first
    : (negated) =>
        joined(
          need,
          parts.map((part) => part(false)),
          negated,
        );
}

function testsOf(spelling: string, tests: unknown): Part {
  const left = { var: spelling };
  let entries = isObject(tests) ? Object.entries(tests) : [];
  const [lower, upper] = [/^gte?$/, /^lte?$/].map((bound) => entries.find(([operator]) => bound.test(operator)));
  const parts: Part[] = [];
  // Two bounds on the time of day are one window, which can run past midnight. Apart, they would read as "never".
  if (spelling === "timeOfDay" && lower && upper) {
    entries = entries.filter((entry) => entry !== lower && entry !== upper);
    const [from, until] = [describeOperand(lower[1], "clock"), describeOperand(upper[1], "clock")];
    const overnight = /^\d\d:\d\d \d\d:\d\d$/.test(`${from} ${until}`) && from > until ? " the next day" : "";
    const hours = `${lower[0] === "gt" ? "after " : ""}${from} ${upper[0] === "lt" ? "until" : "through"} ${until}`;
    parts.push((negated) => `the time is ${negated ? "outside" : "within"} the hours from ${hours}${overnight}`);
  }
  for (const [operator, right] of entries) parts.push((negated) => comparison(left, operator, right, negated));
  return combined("all", parts);
}

function memberOf([key, value]: [string, unknown]): Part {
  if (key === "and" || key === "or") {
    return combined(key === "and" ? "all" : "any", Array.isArray(value) ? value.map(partOf) : []);
  }
  if (key === "not") return (negated) => partOf(value)(!negated);
  if (key === "cel") {
    if (typeof value !== "string" || value === "") return () => unfinished;
    return (negated) => `the expression ${quoted(value)} is ${negated ? "false" : "true"}`;
  }
  if (verbs.has(key) && Array.isArray(value) && value.length === 2) {
    return (negated) => comparison(value[0], key, value[1], negated);
  }
  return testsOf(key, value);
}

function partOf(condition: unknown): Part {
  return combined("all", isObject(condition) ? Object.entries(condition).map(memberOf) : []);
}

export function outlineCondition(condition: unknown): Outline {
  return partOf(condition)(false);
}

function inOneLine(outline: Outline, nested: boolean): string {
  if (typeof outline === "string") return outline;
  const { need, parts } = outline;
  const text = parts.map((part) => inOneLine(part, true)).join(need.endsWith("all") ? " and " : " or ");
  if (need === "none" || need === "not all") return `it is not true that (${text})`;
  return nested ? `(${text})` : text;
}

/** A clause to follow "when" or "only if", without a capital or a full stop. Show describeDoubt beside it. */
export function describeCondition(condition: unknown): string {
  return condition === undefined ? "always" : inOneLine(outlineCondition(condition), false);
}

const alwaysKnown = /^(timeOfDay|dayOfWeek|environment\.time(_of_day)?|user\.groups|relationship\..*)$/;

/** The attributes that a condition reads, outside its expressions. */
export function attributesOf(condition: unknown): string[] {
  if (Array.isArray(condition)) return condition.flatMap(attributesOf);
  if (!isObject(condition)) return [];
  const variable = variableOf(condition);
  if (variable !== undefined) return [variable];
  return Object.entries(condition).flatMap(([key, value]) => [
    ...(readAttribute(key) ? [key] : []),
    ...attributesOf(value),
  ]);
}

/**
 * A sentence on what follows when a condition is neither true nor false, such as "nothing is granted" or
 * "the request is refused". Undefined for one that reads only what every request has.
 */
export function describeDoubt(condition: unknown, consequence: string): string | undefined {
  const text = JSON.stringify(condition) ?? "";
  const doubtful = attributesOf(condition).find((spelling) => !alwaysKnown.test(spelling));
  if (doubtful === undefined && !/"cel":|\bnull\b/.test(text)) return undefined;
  // A condition that tests for a value's presence may well be settled without it.
  const cause = doubtful === undefined || text.includes('"exists":') ? "a value" : describeAttribute(doubtful);
  return `If this cannot be told, as can happen when ${cause} is missing or unreadable, ${consequence}.`;
}
