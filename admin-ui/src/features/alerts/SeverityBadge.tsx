import { Badge } from "@mantine/core";
import type { ReactNode } from "react";
import type { Alert } from "./kinds";

export const severityNames = { high: "High", medium: "Medium", low: "Low" };

const colors = { high: "red", medium: "yellow", low: "gray" };

export function SeverityBadge({ severity }: Pick<Alert, "severity">): ReactNode {
  return <Badge color={colors[severity]}>{severityNames[severity]}</Badge>;
}
