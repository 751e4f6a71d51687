import { useQuery, type UseQueryResult } from "@tanstack/react-query";
import { call } from "../api/client";
import type { Schemas } from "../api/types";
import { useCan } from "../app/session";
import { counted } from "./format";

export type ReplaySubject =
  | { kind: "role"; draft: Schemas["RoleDraft"] }
  | { kind: "policy"; draft: Schemas["PolicyDraft"] }
  /** Only the entries and settings that change. */
  | { kind: "model"; draft: Schemas["Model"] };

const operations = { role: "replayRole", policy: "replayPolicy", model: "replayModel" } as const;

const listedUsers = 200;
const day = 86_400_000;

export function useMayReplay({ kind }: ReplaySubject): boolean {
  return useCan()(operations[kind]);
}

export function useReplay(
  subject: ReplaySubject,
  days: number,
  enabled: boolean,
): UseQueryResult<Schemas["ReplayReport"]> {
  return useQuery({
    queryKey: ["replay", subject.kind, subject.draft, days],
    enabled,
    // A replay is costly, and one that ran again after the save would compare the draft with itself.
    staleTime: "static",
    gcTime: 0,
    queryFn({ signal }) {
      const query = { since: new Date(Date.now() - days * day).toISOString(), users: listedUsers };
      switch (subject.kind) {
        case "role":
          return call("replayRole", { body: subject.draft, query, signal });
        case "policy":
          return call("replayPolicy", { body: subject.draft, query, signal });
        case "model":
          // Otherwise an entry that was once deleted would be left out of the draft, though saving it brings it back.
          return call("replayModel", { body: subject.draft, query: { ...query, restore: true }, signal });
      }
    },
  });
}

/** The traffic that a report says nothing about, and in which a gain or a loss can hide. */
export function blindSpots({ skipped, limited, records }: Schemas["ReplayReport"]): string[] {
  const { unrecorded, unrecordedBy, truncated, sampled, missing } = skipped;
  const values = Object.keys(unrecordedBy).join(", ");
  return [
    limited && `Anything older than the newest ${counted(records, "request")}.`,
    unrecorded > 0 &&
      `${counted(unrecorded, "request")} for which a condition needs a value that was not recorded (${values}).`,
    truncated > 0 && `${counted(truncated, "request")} recorded only in part.`,
    sampled > 0 && `${counted(sampled, "permitted request")} that sampling left out of the audit trail.`,
    missing > 0 && `${counted(missing, "record")} lost on the way to the audit trail.`,
  ].filter((sentence) => sentence !== false);
}
