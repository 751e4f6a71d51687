import { Anchor, Badge, Group, NativeSelect, Text } from "@mantine/core";
import { ShieldCheck } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { linkTo } from "../../shared/links";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { useFilters } from "../../shared/useFilters";

type Review = Schemas["FailOpenReview"];

const findings: Record<Review["outcome"], { label: string; color: string }> = {
  refused: { label: "Should have been refused", color: "red" },
  undecided: { label: "Cannot be told", color: "yellow" },
  permitted: { label: "Would have been permitted", color: "green" },
  pending: { label: "Not checked yet", color: "gray" },
};
const outcomes = Object.keys(findings) as Review["outcome"][];

const columns: Column<Review>[] = [
  {
    title: "Request",
    cell: ({ action, resource, decisionId, user, time }) => (
      <>
        <Anchor component={Link} to={linkTo.decision(decisionId)} inherit>
          <Recorded text={`${action} ${resource}`} most={120} />
        </Anchor>
        <Text size="xs" c="dimmed">
          {user ? <Recorded text={user} most={60} /> : "Not identified"}, <Time value={time} detail="second" />
        </Text>
      </>
    ),
  },
  {
    title: "Finding",
    width: "40%",
    cell: ({ outcome, reason, modelChanged }) => (
      <>
        <Badge color={findings[outcome].color}>{findings[outcome].label}</Badge>
        <Text size="xs" c="dimmed" component="div">
          {reason && outcome !== "permitted" && <Recorded text={reason} most={200} />}
          {modelChanged && <div>The rules changed in between, so this may differ from what was right then.</div>}
        </Text>
      </>
    ),
  },
];

export function OutageReviews(): ReactNode {
  const [filters, change] = useFilters("outcome");
  const outcome = outcomes.find((known) => known === filters.outcome);
  const paged = usePaged("listFailOpenReviews", { query: { outcome } });
  return (
    <Panel flush>
      <Group gap="sm" p="md">
        <NativeSelect
          aria-label="Finding"
          w={240}
          data={[
            { value: "", label: "Any finding" },
            ...outcomes.map((value) => ({ value, label: findings[value].label })),
          ]}
          value={outcome ?? ""}
          onChange={({ currentTarget }) => change({ outcome: currentTarget.value })}
        />
      </Group>
      <PagedTable
        label="Requests let through in an outage"
        paged={paged}
        columns={columns}
        rowKey={({ decisionId }) => decisionId}
        empty={
          <Empty
            icon={ShieldCheck}
            title={outcome ? "No request has this finding" : "No unchecked request is on record"}
          >
            A route can be set to stay open while access cannot be checked. Each request that passes that way is decided
            afterwards, and listed here.
          </Empty>
        }
      />
    </Panel>
  );
}
