import { Alert } from "@mantine/core";
import { Info } from "lucide-react";
import type { ReactNode } from "react";
import { counted } from "../../shared/format";
import { formatTime } from "../../shared/Time";
import type { Sidecar } from "../fleet/sidecars";
import { formatSeconds } from "../fleet/units";
import type { Figures } from "./figures";

/** Figures normally follow traffic by a second or two. */
const noticeableDelay = 15;

/** Says what the figures leave out. It shows nothing when they are whole. */
export function Caveats({ figures, sidecars }: { figures: Figures; sidecars: Sidecar[] }): ReactNode {
  const { lost, behindSeconds, shortened, unrecorded, sampled, decisions, since } = figures;
  const silent = sidecars.filter(({ state }) => state === "lost").length;
  const faults = [
    lost > 0 &&
      `The audit trail has gaps in this period: at least ${counted(lost, "decision")} never arrived, and no figure counts what is missing.`,
    silent > 0 && `Contact is lost with ${counted(silent, "sidecar")}, whose latest requests are not counted.`,
    behindSeconds > noticeableDelay &&
      `Counting is ${formatSeconds(behindSeconds)} behind, so the latest requests may be missing.`,
  ].filter(Boolean);
  const limits = [
    shortened && `Only this user's newest ${counted(decisions, "request")} are counted, back to ${formatTime(since)}.`,
    unrecorded > 0 &&
      "Permits are sampled. Those left out cannot be counted here, so the share of refusals looks larger than it is.",
    sampled > 0 &&
      `Permits are sampled: the figures count them all, but the audit search lacks ${counted(sampled, "permit")}.`,
  ].filter(Boolean);
  if (faults.length + limits.length === 0) return null;
  return (
    <Alert role="note" color={faults.length > 0 ? "yellow" : "gray"} icon={<Info size={18} />} py="xs">
      {[...faults, ...limits].join(" ")}
    </Alert>
  );
}
