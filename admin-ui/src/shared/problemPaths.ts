/** A remark of the server's about one place in an entry. */
export interface Finding {
  /** Each key has a dot before it, as in ".rules[0].effect". The whole is "". */
  path: string;
  message: string;
  /** Only an error stops a save. */
  level: "error" | "warning" | "conflict";
}

export function findingOf({ path, message }: { path?: string; message: string }, level: Finding["level"]): Finding {
  return { path: path ? `.${path}` : "", message, level };
}

/** One key of a path, spelt as the server spells it. */
export function pathKey(key: string): string {
  return key === "" || key.length > 80 || key.includes(" ") ? `.${JSON.stringify(key.slice(0, 80))}` : `.${key}`;
}

export function isWithin(path: string, place: string): boolean {
  return path.startsWith(place) && /^(?:$|[.[])/.test(path.slice(place.length));
}

/** The findings at or beneath a place, with paths that start there. */
export function within(findings: Finding[], place: string): Finding[] {
  return findings
    .filter(({ path }) => isWithin(path, place))
    .map((finding) => ({ ...finding, path: finding.path.slice(place.length) }));
}

/** The findings that none of the places has. */
export function outside(findings: Finding[], ...places: string[]): Finding[] {
  return findings.filter(({ path }) => !places.some((place) => isWithin(path, place)));
}

/** What is known for a path, or else for the nearest place above it. */
export function nearest<T>(places: Map<string, T>, path: string): T | undefined {
  for (let end = path.length; end >= 0; end--) {
    const place = path.slice(0, end);
    if (places.has(place) && isWithin(path, place)) return places.get(place);
  }
  return undefined;
}
