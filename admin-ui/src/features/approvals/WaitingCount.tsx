import { Badge, VisuallyHidden } from "@mantine/core";
import type { ReactNode } from "react";
import { useRead } from "../../api/queries";
import { useCan } from "../../app/session";

/** Role requests alone: a held transaction is approved in its application, not here. */
export function WaitingCount(): ReactNode {
  const can = useCan();
  const { data } = useRead(
    "listRoleRequests",
    { query: { state: "pending", limit: 9 } },
    { every: 15_000, enabled: can("listRoleRequests") },
  );
  if (!data?.items.length) return null;
  return (
    <Badge component="span" size="sm" color="yellow">
      {data.items.length}
      {data.nextCursor && "+"}
      <VisuallyHidden> waiting</VisuallyHidden>
    </Badge>
  );
}
