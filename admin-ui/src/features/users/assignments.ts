import { call, callTagged } from "../../api/client";
import { ApiError } from "../../api/error";
import { sameJson } from "../../api/json";
import type { Schemas } from "../../api/types";
import type { Assignment } from "./user";

export function withoutHistory(entry: Schemas["AssignmentEntry"]): Assignment {
  const { role, tenant, active, startsAt, expiresAt, constraints } = entry;
  return { role, tenant, active, startsAt, expiresAt, constraints };
}

/** What the route for revoking would take with this assignment. Without a tenant, that is every one of the role. */
export function revokedWith({ role, tenant }: Assignment, held: Assignment[]): Assignment[] {
  return held.filter((other) => other.role === role && (tenant === undefined || other.tenant === tenant));
}

/** The user's present assignments, provided that the one that was seen is still among them. */
async function stillHolding(
  userId: string,
  seen: Assignment,
): Promise<{ held: Assignment[]; ifMatch: string | undefined }> {
  const { data, etag } = await callTagged("listAssignments", { path: { userId } });
  const held = data.roles.map(withoutHistory);
  if (!held.some((other) => sameJson(other, seen))) {
    throw new ApiError(
      412,
      "Someone else changed or revoked this assignment after you opened it, so nothing was saved.",
    );
  }
  return { held, ifMatch: etag };
}

/** Replaces or removes exactly one assignment. */
export async function rewriteAssignment(userId: string, seen: Assignment, replacement?: Assignment): Promise<unknown> {
  const { held, ifMatch } = await stillHolding(userId, seen);
  const roles = held.flatMap((other) => (sameJson(other, seen) ? (replacement ?? []) : other));
  return call("updateUser", { path: { name: userId }, ifMatch, body: { roles } });
}
