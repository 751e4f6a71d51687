import { Badge } from "@mantine/core";
import type { ReactNode } from "react";
import { statusOf, type Policy } from "./policy";

export const statuses = {
  active: { label: "Active", color: "green", meaning: "It decides requests." },
  shadow: { label: "Shadow", color: "violet", meaning: "It decides nothing. What it would have done is recorded." },
  off: { label: "Off", color: "gray", meaning: "It is kept, and has no effect." },
};

export function StatusBadge({ policy }: { policy: Policy }): ReactNode {
  const { label, color } = statuses[statusOf(policy)];
  return <Badge color={color}>{label}</Badge>;
}
