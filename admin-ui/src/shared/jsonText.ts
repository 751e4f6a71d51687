import { jsonLanguage } from "@codemirror/lang-json";
import { parse } from "lossless-json";
import { isObject, parseJson } from "../api/json";
import { pathKey } from "./problemPaths";

type SyntaxNode = ReturnType<typeof jsonLanguage.parser.parse>["topNode"];

export interface Span {
  from: number;
  to: number;
}

export type Reading = { value: unknown; places: Map<string, Span> } | { mistake: string; at: number };

/** Notes where each path is written, and returns the first key that its object already has. */
function survey(text: string, node: SyntaxNode, path: string, places: Map<string, Span>): SyntaxNode | undefined {
  const keys = new Set<string>();
  let index = 0;
  for (let child = node.firstChild; child; child = child.nextSibling) {
    if (/^[[\]{},]$/.test(child.name)) continue;
    const name = child.name === "Property" ? child.firstChild : null;
    const key = name && (parseJson(text.slice(name.from, name.to)) as string);
    if (name && key !== null && keys.size === keys.add(key).size) return name;
    const inner = path + (key === null ? `[${index++}]` : pathKey(key));
    places.set(inner, name ?? { from: child.from, to: child.firstChild?.to ?? child.to });
    const repeated = survey(text, (name && child.lastChild) ?? child, inner, places);
    if (repeated) return repeated;
  }
  return undefined;
}

/** Reads JSON with exact numbers. A repeated key is a mistake, since one of its values would be lost unseen. */
export function readJsonText(text: string): Reading {
  const mistake = (message: string, at: number): Reading => ({
    mistake: `Line ${text.slice(0, at).split("\n").length}: ${message}.`,
    at: Math.min(at, text.length),
  });
  try {
    // Browsers word their own errors differently, and some give no position.
    parse(text, null, { onDuplicateKey: () => undefined });
    const places = new Map<string, Span>();
    const top = jsonLanguage.parser.parse(text).topNode.firstChild;
    const repeated = top && survey(text, top, "", places);
    if (repeated) return mistake(`The key ${text.slice(repeated.from, repeated.to)} is there twice`, repeated.from);
    return { value: parseJson(text), places };
  } catch (error) {
    const [message = "", position = "0"] = (error as Error).message.split(/ at position (\d+)$/);
    return mistake(message, Number(position));
  }
}

const lineWidth = 44;

/** Indented JSON, with whatever is short enough on one line. `lead` is the width of the key before it. */
export function writeJsonText(value: unknown, indent = "", lead = 0): string {
  if (!isObject(value) && !Array.isArray(value)) return JSON.stringify(value) ?? "null";
  const inner = `${indent}  `;
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const members = Array.isArray(value)
    ? value.map((item) => writeJsonText(item, inner))
    : Object.entries(value)
        .filter(([, member]) => member !== undefined)
        .map(([key, member]) => `${JSON.stringify(key)}: ${writeJsonText(member, inner, key.length + 4)}`);
  const line = `${open}${members.join(", ")}${close}`;
  const fits = indent !== "" && !line.includes("\n") && indent.length + lead + line.length <= lineWidth;
  return fits || members.length === 0 ? line : `${open}\n${inner}${members.join(`,\n${inner}`)}\n${indent}${close}`;
}

/** The one replacement that turns a text into another. */
export function changeBetween(before: string, after: string): Span & { insert: string } {
  const most = Math.min(before.length, after.length);
  let [from, tail] = [0, 0];
  while (from < most && before[from] === after[from]) from++;
  while (from + tail < most && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  return { from, to: before.length - tail, insert: after.slice(from, after.length - tail) };
}
