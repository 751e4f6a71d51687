import type { Sort } from "./attributes";

/** One choice in the middle of a condition's row. */
export interface Comparison {
  title: string;
  /** For times, where "more" and "less" would read oddly. */
  timeTitle?: string;
  /** Two are the bounds of a window in the day. */
  operators: [string] | [string, string];
  negated?: boolean;
  takes: "one" | "list" | "window" | "nothing";
  /** The value of one that takes nothing. */
  fixed?: boolean;
  /** The attributes that it is offered for. */
  sorts: Sort[];
}

function withOpposite(comparison: Comparison, title: string): Comparison[] {
  return [comparison, { ...comparison, title, negated: true }];
}

const single: Sort[] = ["any", "text", "number", "day", "address"];
const ordered: Sort[] = ["any", "number", "clock", "instant"];
const texts: Sort[] = ["any", "text"];
const lists: Sort[] = ["any", "list"];
const optional: Sort[] = ["any", "text", "address"];

export const comparisons: Comparison[] = [
  ...withOpposite({ title: "is between", operators: ["gte", "lt"], takes: "window", sorts: ["clock"] }, "is outside"),
  ...withOpposite({ title: "is between", operators: ["gte", "lte"], takes: "window", sorts: [] }, "is outside"),
  ...withOpposite({ title: "is within", operators: ["inCidr"], takes: "list", sorts: ["address"] }, "is not within"),
  { title: "is", operators: ["equals"], takes: "one", sorts: single },
  { title: "is not", operators: ["notEquals"], takes: "one", sorts: single },
  ...withOpposite({ title: "is one of", operators: ["in"], takes: "list", sorts: single }, "is none of"),
  { title: "is true", operators: ["equals"], takes: "nothing", fixed: true, sorts: ["any", "flag"] },
  { title: "is false", operators: ["equals"], takes: "nothing", fixed: false, sorts: ["any", "flag"] },
  { title: "is less than", timeTitle: "is before", operators: ["lt"], takes: "one", sorts: ordered },
  { title: "is at most", timeTitle: "is at or before", operators: ["lte"], takes: "one", sorts: ordered },
  { title: "is more than", timeTitle: "is after", operators: ["gt"], takes: "one", sorts: ordered },
  { title: "is at least", timeTitle: "is at or after", operators: ["gte"], takes: "one", sorts: ordered },
  ...withOpposite({ title: "include", operators: ["contains"], takes: "one", sorts: lists }, "do not include"),
  ...withOpposite(
    { title: "include any of", operators: ["containsAny"], takes: "list", sorts: lists },
    "include none of",
  ),
  ...withOpposite({ title: "include all of", operators: ["containsAll"], takes: "list", sorts: lists }, "lack some of"),
  ...withOpposite(
    { title: "starts with", operators: ["startsWith"], takes: "one", sorts: texts },
    "does not start with",
  ),
  ...withOpposite({ title: "ends with", operators: ["endsWith"], takes: "one", sorts: texts }, "does not end with"),
  ...withOpposite({ title: "matches pattern", operators: ["matches"], takes: "one", sorts: texts }, "does not match"),
  { title: "has a value", operators: ["exists"], takes: "nothing", fixed: true, sorts: optional },
  { title: "has no value", operators: ["exists"], takes: "nothing", fixed: false, sorts: optional },
];

export function comparisonsFor(sort: Sort): Comparison[] {
  return comparisons.filter(({ sorts }) => sorts.includes(sort));
}

export function titleOf({ title, timeTitle }: Comparison, sort: Sort): string {
  return (sort === "clock" || sort === "instant" ? timeTitle : undefined) ?? title;
}

/** The comparison that `not` makes of another, if the form has one. */
export function opposite(comparison: Comparison): Comparison | undefined {
  if (comparison.negated) return undefined;
  return comparisons.find(({ operators, negated }) => negated && operators === comparison.operators);
}

export function orders({ operators, takes }: Comparison): boolean {
  return takes === "one" && /^[gl]te?$/.test(operators[0]);
}
