import { Badge, Group } from "@mantine/core";
import type { ReactNode } from "react";
import type { Schemas } from "../../api/types";

function ReviewBadge({ state, outcome }: Schemas["GlassBreak"]): ReactNode {
  if (state === "pending") return <Badge color="yellow">Awaits review</Badge>;
  if (outcome === "justified") return <Badge color="green">Justified</Badge>;
  return outcome === "unjustified" ? <Badge color="red">Not justified</Badge> : <Badge color="gray">Reviewed</Badge>;
}

export function UseBadges({ use }: { use: Schemas["GlassBreak"] }): ReactNode {
  return (
    <Group gap={4}>
      {use.inForce && <Badge color="orange">In force</Badge>}
      <ReviewBadge {...use} />
    </Group>
  );
}
