import { canonicalJson, isExactNumber, parseJson } from "../api/json";

export type Attributes = Record<string, unknown>;

export const attributeTypes = {
  text: "Text",
  number: "Number",
  boolean: "Yes or no",
  list: "List of texts",
  json: "Other (JSON)",
} as const;

export type AttributeType = keyof typeof attributeTypes;

export interface AttributeRow {
  id: number;
  name: string;
  /** The name as it was read, which is never tidied. */
  storedName?: string;
  type: AttributeType;
  /** The value as typed, for every type but a list. */
  text: string;
  items: string[];
}

export interface RowProblems {
  name?: string;
  value?: string;
}

/** Stands for attributes with a mistake. The server refuses it, where leaving a row out could lift a deny. */
const unfinished = "unfinished attributes" as unknown as Attributes;

const jsonNumber = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

let lastId = 0;

export function blankRow(): AttributeRow {
  return { id: ++lastId, name: "", type: "text", text: "", items: [] };
}

function isTextList(value: unknown): value is string[] {
  return (
    Array.isArray(value) && value.every((item) => typeof item === "string") && new Set(value).size === value.length
  );
}

function rowOf([name, value]: [string, unknown]): AttributeRow {
  const row = { ...blankRow(), name, storedName: name };
  // A one-line field would drop a line break.
  if (typeof value === "string" && !/[\r\n]/.test(value)) return { ...row, text: value };
  if (isTextList(value)) return { ...row, type: "list", items: value };
  const isNumber = typeof value === "number" || isExactNumber(value);
  return {
    ...row,
    type: isNumber ? "number" : typeof value === "boolean" ? "boolean" : "json",
    text: canonicalJson(value),
  };
}

export function rowsOf(attributes: Attributes | undefined): AttributeRow[] {
  return attributes === unfinished ? [] : Object.entries(attributes ?? {}).map(rowOf);
}

/** Carries the value over where the new type can hold it. */
export function retyped(row: AttributeRow, type: AttributeType): AttributeRow {
  if (type === "list") return { ...row, type, items: row.text === "" ? [] : [row.text], text: "" };
  if (row.type !== "list") return { ...row, type };
  return { ...row, type, items: [], text: type === "json" ? canonicalJson(row.items) : row.items.join(", ") };
}

function nameOf({ name, storedName }: AttributeRow): string {
  return name === storedName ? name : name.trim();
}

function isBlank(row: AttributeRow): boolean {
  return row.storedName === undefined && nameOf(row) === "" && row.text === "" && row.items.length === 0;
}

function valueProblem({ type, text }: AttributeRow): string | undefined {
  if (type === "number" && !jsonNumber.test(text.trim())) return "Write a number such as 1200 or 0.5.";
  if (type === "boolean" && text !== "true" && text !== "false") return "Choose yes or no.";
  try {
    if (type === "json") parseJson(text);
    return undefined;
  } catch {
    return "This is not valid JSON.";
  }
}

export function problemsOf(row: AttributeRow, rows: AttributeRow[]): RowProblems {
  if (isBlank(row)) return {};
  const name = nameOf(row);
  const value = valueProblem(row);
  if (name === "" && row.storedName !== "") return { name: "Give it a name.", value };
  const first = rows.find((other) => !isBlank(other) && nameOf(other) === name);
  return { name: first === row ? undefined : "Another attribute has this name.", value };
}

function valueOf({ type, text, items }: AttributeRow): unknown {
  return type === "list" ? items : type === "text" ? text : parseJson(text);
}

export function attributesOf(rows: AttributeRow[]): Attributes | undefined {
  if (rows.some((row) => Object.values(problemsOf(row, rows)).some(Boolean))) return unfinished;
  const filled = rows.filter((row) => !isBlank(row));
  return filled.length > 0 ? Object.fromEntries(filled.map((row) => [nameOf(row), valueOf(row)])) : undefined;
}

/** A value for reading. */
export function describeAttribute(value: unknown): string {
  if (typeof value === "string") return value;
  if (typeof value === "boolean") return value ? "Yes" : "No";
  return isTextList(value) ? value.join(", ") : JSON.stringify(value);
}
