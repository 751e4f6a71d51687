import { Anchor, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { DecisionTable } from "../../shared/DecisionTable";
import { Deed } from "../../shared/Deed";
import { EntryLink } from "../../shared/EntryLink";
import { Facts } from "../../shared/Facts";
import { linkTo } from "../../shared/links";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { RoleInTenant } from "./RoleInTenant";
import { UseBadges } from "./UseBadges";

type Use = Schemas["GlassBreak"];

const listedRequests = 5;

export function UseFacts({ use }: { use: Use }): ReactNode {
  const { user, takenBy, groups, endedBy, reviewedBy, note } = use;
  return (
    <Facts
      facts={[
        ["State", <UseBadges use={use} />],
        ["User", <EntryLink kind="user" name={user} />],
        ["Taken for them by", takenBy !== user && <Recorded text={takenBy} />],
        ["Their groups", groups && <Recorded text={groups.join(", ")} />],
        ["Role", <RoleInTenant {...use} />],
        [
          "Reason",
          <>
            <bdi>{use.reason}</bdi>
          </>,
        ],
        [
          "Granted",
          <>
            <Time value={use.takenAt} /> until <Time value={use.expiresAt} />
          </>,
        ],
        ["Ended early by", endedBy && <Deed by={endedBy} at={use.endedAt} />],
        ["Reviewed by", reviewedBy && <Deed by={reviewedBy} at={use.reviewedAt} />],
        ["Reviewer's note", note && <bdi>{note}</bdi>],
      ]}
    />
  );
}

/** Runs to the expiry even after an early end, which a sidecar that was cut off may have missed. */
export function UseActivity({ use }: { use: Use }): ReactNode {
  const period = { user: use.user, tenant: use.tenant, since: use.takenAt, until: use.expiresAt };
  const query = useRead(
    "listDecisions",
    { query: { ...period, limit: listedRequests } },
    { every: use.inForce ? 5000 : undefined },
  );
  const all = (
    <Anchor component={Link} to={linkTo.audit(period)} size="sm">
      See all in the audit trail
    </Anchor>
  );
  const partial = query.data?.nextCursor ? "Only the latest are shown here." : undefined;
  const none = (
    <Text size="sm" c="dimmed" px="md" pb="md">
      {partial ? "None found so far." : "The audit trail has no request of theirs from that time."}
    </Text>
  );
  return (
    <Panel flush title="What they did" description={partial} actions={all}>
      <Loaded query={query}>
        {({ items }) => <DecisionTable withoutUser label="Their requests" records={items} empty={none} />}
      </Loaded>
    </Panel>
  );
}
