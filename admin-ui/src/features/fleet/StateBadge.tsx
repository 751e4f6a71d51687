import { Badge } from "@mantine/core";
import type { ReactNode } from "react";
import { standingOf, standings, type Sidecar } from "./sidecars";

export function StateBadge({ sidecar }: { sidecar: Sidecar }): ReactNode {
  const { name, color, meaning } = standings[standingOf(sidecar)];
  return (
    <Badge color={color} title={meaning} flex="none">
      {name}
    </Badge>
  );
}
