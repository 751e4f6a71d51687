import type { Schemas } from "../../api/types";
import { formatTime } from "../../shared/Time";

export type Alert = Schemas["Alert"];

export const severities = ["high", "medium", "low"] as const;

interface Kind {
  name: string;
  /** What it means, and what to check. */
  advice?: string;
}

export const kinds: Record<string, Kind> = {
  ANOMALOUS_ACCESS: {
    name: "Unusual behaviour",
    advice: "Nothing was blocked because of it. Check with the user that the requests were theirs.",
  },
  BREAK_GLASS: {
    name: "Break-glass used",
    advice: "A user took an emergency role. Acknowledging this alert does not count as the review that each use needs.",
  },
  DENIAL_BURST: {
    name: "Burst of refusals",
    advice:
      "One caller was refused many times in a minute. It may be a missing role, a broken script, or someone probing.",
  },
  ESCALATION_ATTEMPT: {
    name: "Attempt to gain access",
    advice: "Someone tried to give or take access beyond their rights. The attempt was refused.",
  },
  PRIVILEGE_CHANGE: {
    name: "Unusual change of access",
    advice: "A change was saved that may grant a great deal or lift a restriction. Check that it was meant.",
  },
  FAIL_OPEN_VIOLATION: {
    name: "Wrongly let through in an outage",
    advice: "A route that stays open in an outage let a request through. Decided again afterwards, it is refused.",
  },
  FAIL_OPEN_UNDECIDED: {
    name: "Unchecked request in an outage",
    advice:
      "A route that stays open in an outage let a request through, and its record is too thin to tell whether that was right.",
  },
  AUDIT_LOSS: {
    name: "Gap in the audit trail",
    advice: "Records of some decisions may never have arrived. What is lost cannot be searched or counted.",
  },
};

/** A later release may raise kinds that this one does not know. */
export function kindOf(kind: string): Kind {
  return (Object.hasOwn(kinds, kind) && kinds[kind]) || { name: kind };
}

/** The summary, with a break-glass's end in the reader's zone, and without an anomaly's reasons, which its alert lists. */
export function headlineOf({ kind, summary }: Pick<Alert, "kind" | "summary">): string {
  if (kind === "BREAK_GLASS") return summary.replace(/(?<=" until )[\d-]+T[\d:]+Z/, (time) => formatTime(time));
  return kind === "ANOMALOUS_ACCESS" ? summary.replace(/(, with a score of [\d.]+): .*/s, "$1") : summary;
}
