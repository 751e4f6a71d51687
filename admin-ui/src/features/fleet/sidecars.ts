import type { UseQueryResult } from "@tanstack/react-query";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { counted, formatCount } from "../../shared/format";
import { formatSeconds } from "./units";

export type Sidecar = Schemas["Sidecar"];

export function useFleet(enabled = true): UseQueryResult<Schemas["Fleet"]> {
  return useRead("listSidecars", {}, { every: 3000, enabled });
}

/** The most worrying first. An expired sidecar follows a lost one, which may still be permitting by old rules. */
export const standings = {
  lost: {
    name: "Lost",
    color: "red",
    meaning: "Out of contact. It may still be deciding by the rules that it last had.",
  },
  failing: { name: "Has a fault", color: "red", meaning: "Connected, and reporting a problem." },
  expired: {
    name: "Expired",
    color: "gray",
    meaning: "Out of contact for so long that it refuses all but emergency roles and routes that fail open.",
  },
  behind: { name: "Catching up", color: "yellow", meaning: "Connected, and yet to confirm the latest change." },
  current: { name: "Up to date", color: "green", meaning: "Enforcing the latest change." },
};

export function standingOf({ state, error, lagRevisions }: Sidecar): keyof typeof standings {
  if (state !== "connected") return state;
  return error ? "failing" : lagRevisions > 0 ? "behind" : "current";
}

export function worstFirst(sidecars: Sidecar[]): Sidecar[] {
  const rank = (sidecar: Sidecar): number => Object.keys(standings).indexOf(standingOf(sidecar));
  return sidecars.toSorted((a, b) => rank(a) - rank(b));
}

export function describeLag({ revision, lagRevisions, lagSeconds }: Sidecar): string {
  if (lagRevisions === 0) return "No lag";
  // Zero is no acknowledgement in this epoch, so the number of changes that it lacks is not known.
  const lag = revision === 0 ? "Nothing confirmed" : `${counted(lagRevisions, "change")} behind`;
  return `${lag} for ${formatSeconds(lagSeconds)}`;
}

export function describeFleet({ items, revision }: Schemas["Fleet"]): string {
  const current = items.filter((sidecar) => standingOf(sidecar) === "current").length;
  if (items.length === 0) return `The latest revision is ${revision}`;
  return `${formatCount(current)} of ${formatCount(items.length)} up to date, at revision ${revision}`;
}
