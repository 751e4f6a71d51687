/** A resource pattern, read as the engine reads it. docs/model.md has the rules. */
export interface Pattern {
  /** Each segment is its literal texts, with a variable between any two. */
  segments: string[][];
  /** Anything may follow the segments. */
  subtree: boolean;
}

// No literal holds a control character, so only a variable can match this.
const anyText = "\u0001";

function decode(literal: string): string {
  const bytesOf = (escapes: string): Uint8Array =>
    Uint8Array.from(escapes.slice(1).split("%"), (hex) => Number.parseInt(hex, 16));
  return literal.replace(/(?:%[0-9a-f]{2})+/gi, (escapes) => new TextDecoder().decode(bytesOf(escapes)));
}

function mapLiterals({ segments, subtree }: Pattern, change: (literal: string) => string): Pattern {
  return { segments: segments.map((literals) => literals.map(change)), subtree };
}

export function parsePattern(source: string, lowerCase: boolean): Pattern {
  const texts = source.split("/").filter(Boolean);
  const subtree = texts.at(-1) === "*";
  const segments = (subtree ? texts.slice(0, -1) : texts).map((text) => text.split(/\*|\{[^{}]*\}/));
  return mapLiterals({ segments, subtree }, (literal) => (lowerCase ? decode(literal).toLowerCase() : decode(literal)));
}

/** The pattern as a deny reads it, with ASCII case ignored. */
export function foldCase(pattern: Pattern): Pattern {
  return mapLiterals(pattern, (literal) => literal.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()));
}

function matches(literals: string[], text: string): boolean {
  const [prefix = "", suffix = ""] = [literals[0], literals.at(-1)];
  if (literals.length === 1) return text === prefix;
  if (!text.startsWith(prefix) || !text.endsWith(suffix)) return false;
  let taken = prefix.length;
  for (const literal of literals.slice(1, -1)) {
    const found = text.indexOf(literal, taken + 1);
    if (found < 0) return false;
    taken = found + literal.length;
  }
  return taken < text.length - suffix.length;
}

/** Whether `wide` matches every path that `narrow` does. */
export function covers(wide: Pattern, narrow: Pattern): boolean {
  if (!wide.subtree && (narrow.subtree || narrow.segments.length > wide.segments.length)) return false;
  return wide.segments.every((literals, index) => {
    const other = narrow.segments[index];
    return other !== undefined && matches(literals, other.join(anyText));
  });
}

function segmentsMeet(a: string[], b: string[]): boolean {
  if (a.length === 1) return matches(b, a.join(""));
  if (b.length === 1) return matches(a, b.join(""));
  const [startA = "", endA = "", startB = "", endB = ""] = [a[0], a.at(-1), b[0], b.at(-1)];
  return (startA.startsWith(startB) || startB.startsWith(startA)) && (endA.endsWith(endB) || endB.endsWith(endA));
}

/** Whether some path matches both. */
export function overlaps(a: Pattern, b: Pattern): boolean {
  const [short, long] = a.segments.length <= b.segments.length ? [a, b] : [b, a];
  if (!short.subtree && short.segments.length < long.segments.length) return false;
  return short.segments.every((literals, index) => segmentsMeet(literals, long.segments[index] ?? []));
}

/** Finds the values whose patterns may overlap a given one, without trying them all. */
export class PatternIndex<T> {
  private readonly children = new Map<string, PatternIndex<T>>();
  private readonly values: T[] = [];

  add(pattern: Pattern, value: T, depth = 0): void {
    const literals = pattern.segments[depth];
    if (!literals) return void this.values.push(value);
    const key = literals.length === 1 ? literals.join("") : anyText;
    const child = this.children.get(key) ?? new PatternIndex<T>();
    this.children.set(key, child);
    child.add(pattern, value, depth + 1);
  }

  candidates(pattern: Pattern, found: T[] = [], depth = 0): T[] {
    for (const value of this.values) found.push(value);
    const literals = pattern.segments[depth];
    if (!literals && !pattern.subtree) return found;
    const next =
      literals?.length === 1
        ? [this.children.get(literals.join("")), this.children.get(anyText)]
        : this.children.values();
    for (const child of next) child?.candidates(pattern, found, depth + 1);
    return found;
  }
}
