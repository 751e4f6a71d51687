import { keyOf } from "../../api/client";
import { isObject } from "../../api/json";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import type { Finding } from "../../shared/problemPaths";

export type Policy = Schemas["Policy"];
export type StoredPolicy = Schemas["PolicyEntry"];
export type Rule = Schemas["PolicyRule"];
export type Template = Schemas["Template"];
export type Status = "active" | "shadow" | "off";

/** What each part of the builder gets. */
export interface PartProps {
  policy: Policy;
  change: (fields: Partial<Policy>) => void;
  findings: Finding[];
}

export const defaultPriority = 100;
export const backToPolicies = { to: "/policies", label: "Policies" };

export function policyKey({ name, uuid }: StoredPolicy): string {
  return keyOf(name, uuid);
}

/** The engine reads an effect and a mode in any letter case. */
export function permits({ effect }: Rule): boolean {
  return effect.toUpperCase() === "PERMIT";
}

export function statusOf({ active, mode }: Policy): Status {
  if (active === false) return "off";
  return mode?.toUpperCase() === "SHADOW" ? "shadow" : "active";
}

/** Turning a policy off keeps its mode. */
export function withStatus(status: Status): Partial<Policy> {
  if (status === "off") return { active: false };
  return { active: undefined, mode: status === "shadow" ? "shadow" : undefined };
}

export function useTemplate(name: string | undefined): Template | undefined {
  return useRead("listPolicyTemplates", {}).data?.items.find((template) => template.name === name);
}

type Shape = "text" | "true or false" | [Shape] | { [key: string]: Shape };

const shape: Shape = {
  name: "text",
  description: "text",
  active: "true or false",
  mode: "text",
  timezone: "text",
  tenant: "text",
  target: { resources: ["text"], actions: ["text"], services: ["text"] },
  rules: [{ id: "text", description: "text", effect: "text", condition: {} }],
  template: "text",
  parameters: {},
  secondApproval: { when: {}, id: "text", expiresAfter: "text" },
};

function misfit(value: unknown, wanted: Shape, path: string): string | undefined {
  const expected = (what: string): string => `${path.slice(1) || "A policy"} must be ${what}.`;
  if (value === undefined) return /^\.name$|\.effect$/.test(path) ? expected("given") : undefined;
  if (wanted === "text") return typeof value === "string" ? undefined : expected("text in quotes");
  if (wanted === "true or false") return typeof value === "boolean" ? undefined : expected(wanted);
  if (Array.isArray(wanted)) {
    if (!Array.isArray(value)) return expected("a list in [ ]");
    return value.map((item, index) => misfit(item, wanted[0], `${path}[${index}]`)).find(Boolean);
  }
  if (!isObject(value)) return expected("an object in { }");
  return Object.entries(wanted)
    .map(([key, inner]) => misfit(value[key], inner, `${path}.${key}`))
    .find(Boolean);
}

/** Why the builder could not show some JSON. Keys that it does not know are kept, for the server to judge. */
export function refuseShape(value: unknown): string | undefined {
  return misfit(value, shape, "");
}
