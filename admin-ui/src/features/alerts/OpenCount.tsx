import { Badge, VisuallyHidden } from "@mantine/core";
import type { ReactNode } from "react";
import { useRead } from "../../api/queries";
import { useCan } from "../../app/session";

export function OpenCount(): ReactNode {
  const can = useCan();
  const { data } = useRead("countAlerts", { query: { state: "open" } }, { every: 15_000, enabled: can("countAlerts") });
  const open = data ? data.high + data.medium + data.low : 0;
  if (open === 0) return null;
  return (
    <Badge component="span" size="sm" color={data?.high ? "red" : "yellow"}>
      {open > 99 ? "99+" : open}
      <VisuallyHidden> open</VisuallyHidden>
    </Badge>
  );
}
