import { parseJson } from "../../api/json";
import type { Schemas } from "../../api/types";
import { incompleteTime } from "../../shared/TimeInput";

/** The fields that the page's address holds. The others may be secret. */
export const sharedFields = ["user", "groups", "resource", "action", "service", "tenant", "address", "time"] as const;
export type SharedFields = Record<(typeof sharedFields)[number], string>;

export const detailKinds = {
  token: "Sign-in claim",
  headers: "Header",
  query: "Query parameter",
  resourceAttributes: "Resource attribute",
  environment: "Environment value",
} as const;

export interface Detail {
  kind: keyof typeof detailKinds;
  name: string;
  value: string;
}

/** A request as it is being typed. */
export interface Draft extends SharedFields {
  host: string;
  body: string;
  details: Detail[];
}

export function sharedFieldsOf(source: Partial<SharedFields>): SharedFields {
  return Object.fromEntries(sharedFields.map((field) => [field, source[field] ?? ""])) as SharedFields;
}

export function draftOf(source: Partial<SharedFields>): Draft {
  return { ...sharedFieldsOf(source), host: "", body: "", details: [] };
}

export function resourceProblem(resource: string): string | undefined {
  if (resource.trim() === "") return "Give a path or a resource's name.";
  return /^\s*https?:\/\//i.test(resource) ? "Give the path alone, from the slash after the site's name." : undefined;
}

export function detailProblem({ details, address, time }: Draft, { kind, name }: Detail): string | undefined {
  const given = name.trim();
  if (given === "") return "Give a name, or remove this line.";
  const inField = kind === "environment" && ((given === "ip_address" && address) || (given === "time" && time));
  const repeated = details.filter((other) => other.kind === kind && other.name.trim() === given).length > 1;
  return inField || repeated ? "This is given twice." : undefined;
}

export function isComplete(draft: Draft): boolean {
  const { resource, action, time, details } = draft;
  const faulty = resourceProblem(resource) ?? details.find((detail) => detailProblem(draft, detail));
  return !faulty && action.trim() !== "" && time !== incompleteTime;
}

function typed(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return text;
  }
}

export function requestOf(draft: Draft): Schemas["AccessRequest"] {
  const given = (text: string): string | undefined => text.trim() || undefined;
  const details = (kind: Detail["kind"], read: (text: string) => unknown): Record<string, unknown> | undefined => {
    const found = draft.details.filter((detail) => detail.kind === kind);
    return found.length > 0
      ? Object.fromEntries(found.map(({ name, value }) => [name.trim(), read(value)]))
      : undefined;
  };
  return {
    userId: given(draft.user),
    groups: draft.groups.split("\n").flatMap((group) => given(group) ?? []),
    resource: draft.resource.trim(),
    action: draft.action.trim(),
    service: given(draft.service),
    tenant: given(draft.tenant),
    token: details("token", typed),
    resourceAttributes: details("resourceAttributes", typed),
    environment: { ip_address: given(draft.address), time: given(draft.time), ...details("environment", typed) },
    request: {
      host: given(draft.host),
      headers: details("headers", String),
      query: details("query", String),
      body: draft.body || undefined,
    },
  };
}
