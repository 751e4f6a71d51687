import { isExactNumber, isObject } from "../../api/json";
import { readAttribute } from "./attributes";
import { comparisons, opposite } from "./comparisons";
import { allParts, newGroup, newId, newTest, type Group, type Part, type Test } from "./tree";

/** A form with more rows than this is slow to type in, and no easier to read than JSON. */
const mostParts = 150;

const isOperator = (key: string): boolean => comparisons.some(({ operators }) => operators[0] === key);
const isNumber = (value: unknown): boolean => typeof value === "number" || isExactNumber(value);

/** A field of one line would lose a line break, and cannot tell empty text from none. */
export function fitsField(value: unknown): value is string {
  return typeof value === "string" && value !== "" && !/[\r\n]/.test(value);
}

function variableOf(operand: unknown): string | undefined {
  const alone = isObject(operand) && Object.keys(operand).length === 1;
  return alone && typeof operand.var === "string" ? operand.var : undefined;
}

function kept(json: unknown): Part {
  return { id: newId(), kind: "kept", original: { json } };
}

function groupOf(joiner: Group["joiner"], parts: Part[], step: (index: number) => string): Group {
  return { ...newGroup(joiner, parts), original: { json: undefined, steps: parts.map((_, index) => step(index)) } };
}

function valuesOf(items: unknown[]): Pick<Test, "valueType" | "values"> | undefined {
  if (items.length === 0) return undefined;
  if (items.every(fitsField)) return { valueType: "text", values: items };
  return items.every(isNumber) ? { valueType: "number", values: items.map((item) => JSON.stringify(item)) } : undefined;
}

function readTest(spelling: string, operator: string, operand: unknown): Test | undefined {
  const attribute = readAttribute(spelling);
  const other = readAttribute(variableOf(operand) ?? "");
  const fixed = typeof operand === "boolean" ? operand : undefined;
  const comparison = comparisons.find(
    (candidate) => candidate.operators.join() === operator && candidate.takes !== "window" && candidate.fixed === fixed,
  );
  if (!attribute || !comparison) return undefined;
  if (comparison.takes === "nothing") return newTest({ attribute, comparison });
  if (other) return newTest({ attribute, comparison, valueType: "attribute", other });
  const isList = Array.isArray(operand);
  if (isList !== (comparison.takes === "list") && operator !== "inCidr") return undefined;
  const values = valuesOf(isList ? operand : [operand]);
  return values && newTest({ attribute, comparison, ...values });
}

function readTests(spelling: string, tests: Record<string, unknown>): Part | undefined {
  const operators = Object.keys(tests).sort();
  const [first] = operators;
  if (first === undefined) return spelling === "" ? newTest() : undefined;
  if (operators.length === 1) return readTest(spelling, first, tests[first]);
  // Two bounds on the time of day can run past midnight, which they cannot as two conditions.
  if (spelling === "timeOfDay") {
    const comparison = comparisons.find((candidate) => candidate.operators.join() === operators.join());
    const values = operators.map((operator) => tests[operator]);
    if (!comparison || !values.every(fitsField)) return undefined;
    return newTest({ attribute: readAttribute(spelling), comparison, values });
  }
  if (!readAttribute(spelling)) return undefined;
  const parts = operators.map((operator) => read({ [spelling]: { [operator]: tests[operator] } }));
  return groupOf("and", parts, () => "");
}

function readNegation(inner: Part): Part {
  const comparison = inner.kind === "test" && inner.comparison && opposite(inner.comparison);
  if (comparison) return { ...inner, comparison };
  if (inner.kind !== "group" || inner.negated) return { ...groupOf("or", [inner], () => ".not"), negated: true };
  return {
    ...inner,
    negated: true,
    original: { json: undefined, steps: inner.original?.steps?.map((step) => `.not${step}`) },
  };
}

function readMember(key: string, value: unknown): Part | undefined {
  if (key === "and" || key === "or") {
    return Array.isArray(value) ? groupOf(key, value.map(read), (index) => `.${key}[${index}]`) : undefined;
  }
  if (key === "not") return readNegation(read(value));
  if (key === "cel") return typeof value === "string" ? { id: newId(), kind: "expression", text: value } : undefined;
  if (!isOperator(key)) return isObject(value) ? readTests(key, value) : undefined;
  return Array.isArray(value) && value.length === 2 ? readTest(variableOf(value[0]) ?? "", key, value[1]) : undefined;
}

function read(json: unknown): Part {
  const members = isObject(json) ? Object.entries(json) : [];
  const [first] = members;
  const part =
    members.length > 1
      ? groupOf(
          "and",
          members.map((member) => read(Object.fromEntries([member]))),
          () => "",
        )
      : first && readMember(...first);
  return part ? { ...part, original: { ...part.original, json } } : kept(json);
}

/** Any JSON gives a tree, which writes the same JSON until it is edited. */
export function readCondition(json: unknown): Group {
  const whole = read(json);
  const part = allParts(whole).length > mostParts ? kept(json) : whole;
  return part.kind === "group" ? part : { ...newGroup("and", [part]), implied: true };
}
