/** What kind of value an attribute has, which decides the comparisons that are offered for it. */
export type Sort = "any" | "text" | "list" | "number" | "clock" | "day" | "instant" | "address" | "flag";

export interface Subject {
  /** An attribute, or with a final dot the start of one whose name must be given. */
  root: string;
  group: "User" | "Time" | "Resource" | "Request" | "Tenant";
  title: string;
  /** In a sentence. The name stands in place of the percent sign. */
  phrase: string;
  sort: Sort;
}

function subjectsOf(group: Subject["group"], ...rows: [string, string, string, Sort][]): Subject[] {
  return rows.map(([root, title, phrase, sort]) => ({ root, group, title, phrase, sort }));
}

export const subjects: Subject[] = [
  ...subjectsOf(
    "User",
    ["user.id", "Username", "the username", "text"],
    ["user.groups", "User’s groups", "the user’s groups", "list"],
    ["user.department", "User’s department", "the user’s department", "any"],
    ["user.email", "User’s email", "the user’s email", "text"],
    ["user.", "User’s attribute", "the user’s %", "any"],
    ["token.", "Sign-in claim", "the sign-in claim %", "any"],
    ["relationship.", "Relationship", "the user’s relationship % to the resource", "flag"],
  ),
  ...subjectsOf(
    "Time",
    ["timeOfDay", "Time of day", "the time of day", "clock"],
    ["dayOfWeek", "Day of the week", "the day", "day"],
    ["environment.time", "Date and time", "the date and time", "instant"],
    ["environment.time_of_day", "Hour (0 to 23)", "the hour", "number"],
  ),
  ...subjectsOf(
    "Resource",
    ["resource.owner", "Resource’s owner", "the resource’s owner", "any"],
    ["resource.", "Resource’s attribute", "the resource’s %", "any"],
  ),
  ...subjectsOf(
    "Request",
    ["environment.ip_address", "Network address", "the caller’s network address", "address"],
    ["request.method", "Method", "the request’s method", "text"],
    ["request.host", "Host", "the request’s host", "text"],
    ["environment.user_agent", "Browser or client", "the browser or client", "text"],
    ["environment.request_size", "Size in bytes", "the request’s size in bytes", "number"],
    ["request.header.", "Header", "the header %", "any"],
    ["request.query.", "Query parameter", "the query parameter %", "any"],
    ["request.body.", "Field of the body", "the body’s field %", "any"],
    ["environment.", "Other context", "the context value %", "any"],
  ),
  ...subjectsOf(
    "Tenant",
    ["tenant.id", "Tenant", "the tenant", "text"],
    ["tenant.", "Tenant’s attribute", "the tenant’s %", "any"],
  ),
];

export interface Attribute {
  subject: Subject;
  /** Empty unless the subject takes one. */
  name: string;
}

export function takesName({ root }: Subject): boolean {
  return root.endsWith(".");
}

/** Undefined for a spelling that the engine does not know either. */
export function readAttribute(spelling: string): Attribute | undefined {
  const full = spelling.replace(/^(user|resource)Attribute\./, "$1.").replace(/^environment\.tenant_id$/, "tenant.id");
  const subject =
    subjects.find(({ root }) => root === full) ??
    subjects.find((candidate) => takesName(candidate) && full.startsWith(candidate.root));
  return subject && { subject, name: full.slice(subject.root.length) };
}

export function spell({ subject, name }: Attribute): string {
  return subject.root + name;
}

export const weekdays = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"];

export function dayTitle(day: string): string {
  return day.charAt(0).toUpperCase() + day.slice(1).toLowerCase();
}
