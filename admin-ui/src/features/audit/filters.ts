import type { Query } from "../../api/types";
import { reasonLabels } from "../../shared/reasons";
import type { FilterField } from "../../shared/FilterBar";
import type { Filters } from "../../shared/useFilters";

/** Named as the API names them. */
export const auditFields = [
  { name: "user", label: "User", placeholder: "Exact name", main: true },
  { name: "resourcePrefix", label: "Resource starts with", placeholder: "/api/invoices", main: true },
  {
    name: "decision",
    label: "Decision",
    main: true,
    choices: { PERMIT: "Permitted", REFUSED: "Refused", DENY: "Refused outright", INDETERMINATE: "Refused in doubt" },
  },
  { name: "service", label: "Service", placeholder: "Exact name", main: true },
  { name: "since", label: "From", time: true },
  { name: "until", label: "Before", time: true },
  { name: "code", label: "Reason", choices: reasonLabels },
  { name: "origin", label: "Source", choices: { sidecar: "Real traffic", evaluate: "Tests and enquiries" } },
  { name: "resource", label: "Exact resource" },
  { name: "action", label: "Action" },
  { name: "tenant", label: "Tenant" },
  { name: "role", label: "Deciding role" },
  { name: "policy", label: "Deciding policy" },
  { name: "shadowDiffers", label: "Shadow policy that disagreed" },
  { name: "breakGlass", label: "Break-glass", choices: { true: "Only while in use" } },
  { name: "approvalId", label: "Second approval's id" },
  { name: "requestId", label: "Request id" },
] as const satisfies (FilterField<string> & { name: keyof Query<"listDecisions"> })[];

export type AuditFilters = Filters<(typeof auditFields)[number]["name"]>;
export type AuditQuery = Omit<Query<"listDecisions">, "cursor" | "limit">;

/** Values go to the server as the address has them. It refuses a bad one, where dropping it would widen the search. */
export function queryOf(filters: AuditFilters): AuditQuery {
  return filters as AuditQuery;
}
