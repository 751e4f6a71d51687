import { isObject } from "../../api/json";
import { readAttribute } from "../../shared/condition/attributes";
import { describeAttribute, quoted } from "../../shared/describeCondition";

/** Any other word stays as it is. */
export function attributeInWords(word: string): string {
  return readAttribute(word) ? describeAttribute(word) : word;
}

const operators = new Map([
  ["equals", "is"],
  ["notEquals", "is not"],
  ["gt", "is more than"],
  ["gte", "is at least"],
  ["lt", "is less than"],
  ["lte", "is at most"],
  ["in", "is one of"],
  ["containsAll", "includes all of"],
  ["containsAny", "includes any of"],
  ["contains", "includes"],
  ["startsWith", "starts with"],
  ["endsWith", "ends with"],
  ["inCidr", "is within"],
  ["exists true", "has a value"],
  ["exists false", "has no value"],
]);

const ofTimes = new Map([
  ["gt", "is after"],
  ["gte", "is at or after"],
  ["lt", "is before"],
  ["lte", "is at or before"],
]);

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** Rewords the engine's `user.level (2) gte 3`. What is in quotes is a value, and stays as it is. */
export function comparisonInWords(comparison: string): string {
  if (comparison.startsWith("cel {")) return `The expression ${comparison.slice("cel ".length)}`;
  const aboutTime = /^(timeOfDay|environment\.time) /.test(comparison);
  const worded = comparison.replace(/"(?:[^"\\]|\\.)*"|exists (?:true|false)$|[^\s"()[\],]+/g, (token) =>
    token.startsWith('"')
      ? token
      : ((aboutTime ? ofTimes.get(token) : undefined) ?? operators.get(token) ?? attributeInWords(token)),
  );
  return worded.startsWith("the ") ? capitalised(worded) : worded;
}

const omissions = new Map([
  ["withheld", "not recorded, as it may be secret"],
  ["too long", "too long to record"],
  ["not text", "not readable text"],
  ["an object", "a group of values, which cannot be compared"],
]);

/** One of a record's inputs. Text is quoted, so that it cannot pass for a remark. */
export function inputInWords(value: unknown): string {
  if (value === null) return "missing";
  if (typeof value === "string") return quoted(value);
  if (Array.isArray(value)) return value.length === 0 ? "an empty list" : value.map(inputInWords).join(", ");
  if (isObject(value)) return omissions.get(String(value.is)) ?? "unreadable";
  return JSON.stringify(value);
}
