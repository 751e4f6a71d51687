import { isObject, parseJson } from "../../api/json";
import { pathKey } from "../problemPaths";
import { spell, takesName, type Attribute } from "./attributes";
import type { Group, Part, Test } from "./tree";

const jsonNumber = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

function isNamed(attribute: Attribute | undefined): attribute is Attribute {
  return attribute !== undefined && (attribute.name !== "" || !takesName(attribute.subject));
}

function lackOfTest({ attribute, comparison, valueType, values, other }: Test): string | undefined {
  if (!attribute || !comparison) return "Choose what to test.";
  if (!isNamed(attribute)) return "Give its name.";
  if (comparison.takes === "nothing") return undefined;
  if (comparison.takes === "window") return values[0] && values[1] ? undefined : "Give both times.";
  if (valueType === "attribute") return isNamed(other) ? undefined : "Choose what to compare it with.";
  if (values.length === 0 || values.includes("")) return "Give a value.";
  const wrong = valueType === "number" && values.some((value) => !jsonNumber.test(value));
  return wrong ? "Write a number in digits, such as 1500 or 0.25." : undefined;
}

/** What must still be filled in. Such a part is written as JSON that the server refuses, never as one that holds. */
export function lackOf(part: Part): string | undefined {
  if (part.kind === "test") return lackOfTest(part);
  if (part.kind === "expression") return part.text.trim() === "" ? "Write the expression." : undefined;
  return part.kind === "group" && part.parts.length === 0 ? "A group needs at least one condition." : undefined;
}

function operandsOf({ comparison, valueType, values, other }: Test): unknown[] {
  if (comparison?.takes === "nothing") return [comparison.fixed];
  if (comparison?.takes === "window") return values;
  if (valueType === "attribute") return [{ var: other && spell(other) }];
  const typed = valueType === "number" ? values.map(parseJson) : values;
  return comparison?.takes === "list" ? [typed] : typed;
}

function writeTest(test: Test): unknown {
  const { attribute, comparison } = test;
  const spelling = attribute ? spell(attribute) : "";
  if (!comparison || lackOfTest(test)) return { [spelling]: {} };
  const operands = operandsOf(test);
  const json = { [spelling]: Object.fromEntries(comparison.operators.map((operator, at) => [operator, operands[at]])) };
  return comparison.negated ? { not: json } : json;
}

/** The one part that stands for its group. An empty map does not, since encoders take that for no condition. */
function standIn({ implied, negated, parts }: Group): Part | undefined {
  const [only] = parts;
  const json = only?.original?.json;
  const blank = only?.kind === "kept" && (!isObject(json) || Object.keys(json).length === 0);
  return implied && !negated && parts.length === 1 && !blank ? only : undefined;
}

export function writeCondition(part: Part): unknown {
  if (part.original || part.kind === "kept") return part.original?.json;
  if (part.kind === "test") return writeTest(part);
  if (part.kind === "expression") return { cel: part.text };
  const only = standIn(part);
  if (only) return writeCondition(only);
  const json = { [part.joiner]: part.parts.map(writeCondition) };
  return part.negated ? { not: json } : json;
}

/** The id of the part that each path in the written condition belongs to. */
export function ownersOfPaths(part: Part, path = "", owners = new Map<string, string>()): Map<string, string> {
  const only = part.kind === "group" && !part.original ? standIn(part) : undefined;
  if (only) return ownersOfPaths(only, path, owners);
  // Parts that were read from one map share its path, and differ in the keys beneath.
  if (!owners.has(path)) owners.set(path, part.id);
  let [json, inner] = [writeCondition(part), path];
  while (isObject(json) && Object.keys(json).length === 1) {
    const [[key, value]] = Object.entries(json) as [[string, unknown]];
    [json, inner] = [value, inner + pathKey(key)];
    owners.set(inner, part.id);
  }
  if (part.kind !== "group") return owners;
  part.parts.forEach((child, index) => {
    const step = part.original?.steps?.[index] ?? `${part.negated ? ".not" : ""}.${part.joiner}[${index}]`;
    ownersOfPaths(child, path + step, owners);
  });
  return owners;
}
