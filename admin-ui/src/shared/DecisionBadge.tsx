import { Badge } from "@mantine/core";
import type { ReactNode } from "react";

export function DecisionBadge({ decision }: { decision: string }): ReactNode {
  if (decision === "PERMIT") return <Badge color="green">Permitted</Badge>;
  if (decision === "DENY") return <Badge color="red">Refused</Badge>;
  return <Badge color="yellow">Refused in doubt</Badge>;
}
