const uuid = /([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})/;
const labelled = new RegExp(`(?:decision[-_]?id|decision=|"id\\\\?")\\W*${uuid.source}`, "g");
const standingAlone = new RegExp(`(?<![\\da-f])${uuid.source}(?![\\da-f])`, "g");

/** Decisions have UUIDs of version 7. Envoy's request ids, which look alike, do not. */
export function isDecisionId(id: string): boolean {
  return id[14] === "7";
}

/** When a decision was made, in milliseconds, which its id starts with. */
export function timeOfId(id: string): number {
  return Number.parseInt(id.replace("-", "").slice(0, 12), 16);
}

/** The ids in whatever was pasted: an id alone, a refusal's body, a header or a line of a log, however a mail wrapped it. */
export function idsIn(pasted: string): string[] {
  const text = pasted
    .toLowerCase()
    .replace(/\p{Pd}/gu, "-")
    .replace(/\p{Cf}/gu, "");
  const joined = text.replace(/[\s>]/g, "");
  const find = (within: string, pattern: RegExp): string[] => [
    ...new Set(Array.from(within.matchAll(pattern), (match) => match.slice(1).join("-"))),
  ];
  const loose = [find(text, standingAlone), find(joined, standingAlone)];
  const likeliestFirst = [find(joined, labelled), ...loose.map((ids) => ids.filter(isDecisionId)), ...loose];
  return likeliestFirst.find((ids) => ids.length > 0) ?? [];
}
