import { isObject } from "../../api/json";
import type { Operation } from "../../api/types";
import { formatCount } from "../../shared/format";
import { linkTo } from "../../shared/links";
import type { Alert } from "./kinds";

export interface Lead {
  label: string;
  to: string;
  needs: Operation;
}

/** Details depend on the kind, and may have been cut, so no key is taken for granted. */
export function detailsOf({ details }: Alert): Record<string, unknown> {
  return isObject(details) ? details : {};
}

export function textOf(value: unknown): string | undefined {
  return typeof value === "string" || typeof value === "number" ? String(value) || undefined : undefined;
}

function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

/** The sentences that say what was unusual. */
export function findingsOf(alert: Alert): string[] {
  const { findings, reasons } = detailsOf(alert);
  return [...listOf(findings), ...listOf(reasons)].filter(isObject).flatMap(({ text, examples, count }) => {
    const lines = [text, ...listOf(examples)].flatMap((line) => textOf(line) ?? []);
    const more = typeof count === "number" ? count - lines.length : 0;
    return more > 0 ? [...lines, `and ${formatCount(more)} more like that`] : lines;
  });
}

function shifted(time: string, minutes: number): string {
  return new Date(Date.parse(time) + minutes * 60_000).toISOString();
}

/** Where to look next. */
export function leadsOf(alert: Alert): Lead[] {
  const { kind, user, firstSeen, lastSeen } = alert;
  const details = detailsOf(alert);
  const [decision, revision, actor] = [details.decisionId, details.revision, details.actor].map(textOf);
  // A burst is judged over a minute and behaviour over an hour, both before the alert.
  const around = (before: number) => ({ since: shifted(firstSeen, -before), until: shifted(lastSeen, 2) });
  const leads: Lead[] = [];
  const add = (label: string, to: string, needs: Operation): number => leads.push({ label, to, needs });
  if (kind === "DENIAL_BURST") {
    const label = user ? "The refused requests" : "All refusals at that time";
    add(label, linkTo.audit({ user, decision: "REFUSED", ...around(2) }), "listDecisions");
  }
  if (decision)
    add(kind === "DENIAL_BURST" ? "Why one was refused" : "The request", linkTo.decision(decision), "getDecision");
  if (kind === "ANOMALOUS_ACCESS" && user) {
    add("Their requests at that time", linkTo.audit({ user, ...around(60) }), "listDecisions");
    add("What they usually do", `/anomalies?${new URLSearchParams({ habits: user })}`, "getBaseline");
  }
  if (kind === "BREAK_GLASS") {
    const span = { since: textOf(details.takenAt), until: textOf(details.expiresAt) };
    add("Their requests under break-glass", linkTo.audit({ user, breakGlass: "true", ...span }), "listDecisions");
    add("Break-glass reviews", "/break-glass", "listGlassBreaks");
  }
  if (kind === "PRIVILEGE_CHANGE" && revision) add("The change", linkTo.changes({ revision }), "listChanges");
  if (actor) add("Changes by the same person", linkTo.changes({ actor }), "listChanges");
  if (kind.startsWith("FAIL_OPEN"))
    add("Requests let through in outages", "/break-glass?tab=outages", "listFailOpenReviews");
  if (kind === "AUDIT_LOSS") add("The fleet and its gaps", "/fleet", "listSidecars");
  return leads;
}
