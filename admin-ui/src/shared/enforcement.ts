import type { Schemas } from "../api/types";
import { asSentence, counted, formatCount } from "./format";

const namedSidecars = 5;

/** Says how many sidecars enforce a write, and names those that may not. */
export function describeEnforcement({ acknowledged, complete, pending, reason }: Schemas["Acknowledgement"]): string {
  const total = acknowledged + pending.length;
  const sentences = [
    total === 0
      ? "No sidecar is connected."
      : `Enforced by ${formatCount(acknowledged)} of ${counted(total, "sidecar")}.`,
  ];
  if (pending.length > 0) {
    const names = pending.slice(0, namedSidecars).map(({ name, id, state }) => `${name || id} (${state})`);
    if (pending.length > namedSidecars) names.push(`and ${formatCount(pending.length - namedSidecars)} more`);
    sentences.push(`Not confirmed by ${names.join(", ")}.`);
  }
  if (reason) sentences.push(asSentence(reason));
  if (!complete) sentences.push("Some requests may still be decided as before.");
  return sentences.join(" ");
}
