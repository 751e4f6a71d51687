import { isObject } from "../api/json";

export type Condition = Record<string, unknown>;

/** What a role or an assignment may be limited by. */
export interface Limits {
  startsAt?: string;
  expiresAt?: string;
  constraints?: Condition;
}

export interface Hours {
  gte: string;
  lt: string;
}

/** Constraints, split into the parts that have a form and the rest. All of them must hold. */
export interface ConstraintParts {
  addresses?: string[];
  days?: string[];
  hours?: Hours;
  rest: Condition;
}

export const constraintKeys = { addresses: "environment.ip_address", days: "dayOfWeek", hours: "timeOfDay" } as const;

export const weekdays = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"];

/** An end of the hours that is missing or half typed. The server refuses it. */
export const incompleteHour = "incomplete";

function hasOnly(test: unknown, ...operators: string[]): test is Condition {
  return isObject(test) && Object.keys(test).length === operators.length && operators.every((name) => name in test);
}

/** An empty list admits nothing, whereas an empty field admits everything, so it has no form. */
function filledList(value: unknown, fits: (text: string) => boolean): string[] | undefined {
  const isList =
    Array.isArray(value) && value.length > 0 && value.every((item) => typeof item === "string" && fits(item));
  return isList ? (value as string[]) : undefined;
}

function isHour(value: unknown): value is string {
  return typeof value === "string" && (value === incompleteHour || /^([01]\d|2[0-3]):[0-5]\d$/.test(value));
}

export function splitConstraints(constraints: Condition = {}): ConstraintParts {
  const { [constraintKeys.addresses]: address, [constraintKeys.days]: day, [constraintKeys.hours]: time } = constraints;
  const parts = {
    addresses: hasOnly(address, "inCidr") ? filledList([address.inCidr].flat(), Boolean) : undefined,
    days: hasOnly(day, "in") ? filledList(day.in, (name) => weekdays.includes(name)) : undefined,
    hours:
      hasOnly(time, "gte", "lt") && isHour(time.gte) && isHour(time.lt) ? { gte: time.gte, lt: time.lt } : undefined,
  };
  const rest = { ...constraints };
  for (const part of ["addresses", "days", "hours"] as const) if (parts[part]) delete rest[constraintKeys[part]];
  return { ...parts, rest };
}

/** Sets or removes one test, and leaves the others as they are. */
export function withTest(constraints: Condition | undefined, key: string, test: unknown): Condition | undefined {
  const next = { ...constraints, [key]: test };
  if (test === undefined) delete next[key];
  return Object.keys(next).length > 0 ? next : undefined;
}

/** Only a blank text means no limit: stray separators are passed on, to be refused. */
export function addressesIn(text: string): string[] | undefined {
  if (text.trim() === "") return undefined;
  const addresses = text.split(/[\s,;]+/).filter(Boolean);
  return addresses.length > 0 ? addresses : [text.trim()];
}

/** Catches slips while typing. The server has the last word. */
export function looksLikeRange(text: string): boolean {
  const [, address = "", bits] = /^([\da-f.:]+)(?:\/(\d{1,3}))?$/i.exec(text) ?? [];
  if (address.includes(":")) return Number(bits ?? 0) <= 128 && URL.canParse(`http://[${address}]`);
  const octets = address.split(".");
  return (
    Number(bits ?? 0) <= 32 &&
    octets.length === 4 &&
    octets.every((octet) => /^\d+$/.test(octet) && Number(octet) < 256)
  );
}

export function shortDay(day: string): string {
  return day.charAt(0) + day.slice(1, 3).toLowerCase();
}

export type Standing = "in force" | "switched off" | "ended" | "not started";

/** By the browser's clock. */
export function standingOf({ active, startsAt, expiresAt }: Limits & { active?: boolean }): Standing {
  if (active === false) return "switched off";
  if (expiresAt && Date.parse(expiresAt) <= Date.now()) return "ended";
  return startsAt && Date.parse(startsAt) > Date.now() ? "not started" : "in force";
}
