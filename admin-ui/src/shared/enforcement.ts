import type { Schemas } from "../api/types";
import { asSentence, counted, formatCount } from "./format";

const namedSidecars = 5;

function describeCount(acknowledged: number, total: number | undefined): string {
  if (total === 0) return "No sidecar is connected.";
  if (total !== undefined) return `Enforced by ${formatCount(acknowledged)} of ${counted(total, "sidecar")}.`;
  return acknowledged > 0
    ? `Confirmed by ${counted(acknowledged, "sidecar")} so far.`
    : "No sidecar is known to enforce it.";
}

/** Says how many sidecars enforce a write, and names those that may not. */
export function describeEnforcement({ acknowledged, complete, pending, reason }: Schemas["Acknowledgement"]): string {
  // With a reason, `pending` may lack some: the list was not read, is not whole, or is kept from a tenant.
  const sentences = [describeCount(acknowledged, reason ? undefined : acknowledged + pending.length)];
  if (pending.length > 0) {
    const names = pending.slice(0, namedSidecars).map(({ name, id, state }) => `${name || id} (${state})`);
    if (pending.length > namedSidecars) names.push(`and ${formatCount(pending.length - namedSidecars)} more`);
    sentences.push(`Not confirmed by ${names.join(", ")}.`);
  }
  if (reason) sentences.push(asSentence(reason));
  if (!complete) sentences.push("Some requests may still be decided as before.");
  return sentences.join(" ");
}
