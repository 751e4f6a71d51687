import { Alert, Anchor } from "@mantine/core";
import { Hourglass } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { useRead } from "../../api/queries";

/** The sensitive roles that have been asked for, and that the user does not have yet. */
export function PendingRequests({ username }: { username: string }): ReactNode {
  const requests = useRead("listRoleRequests", { query: { user: username, state: "pending" } }).data?.items ?? [];
  if (requests.length === 0) return null;
  return (
    <Alert role="note" mx="md" mb="sm" icon={<Hourglass size={18} />}>
      Waiting for approval: {requests.map(({ role }) => role).join(", ")}.{" "}
      <Anchor component={Link} to="/approvals" inherit underline="always">
        See the requests
      </Anchor>
    </Alert>
  );
}
