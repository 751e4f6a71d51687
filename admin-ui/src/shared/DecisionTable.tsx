import { Anchor, Badge, Group, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { Link } from "react-router";
import type { Schemas } from "../api/types";
import { DataTable, type Column } from "./DataTable";
import { DecisionBadge } from "./DecisionBadge";
import { Empty } from "./Empty";
import { linkTo } from "./links";
import { reasonLabel } from "./reasons";
import { Recorded } from "./Recorded";
import { formatTime } from "./Time";

type DecisionRecord = Schemas["DecisionRecord"];

interface Layout {
  /** For one user's requests. */
  withoutUser?: boolean;
  /** Adds the reason, the service and the tenant. */
  detailed?: boolean;
  /** Where "Why" leads. By default, to the access tester. */
  explanationOf?: (id: string) => string;
}

/** The verdict, and whatever keeps it from meaning what it seems to. */
export function RecordBadges({ record }: { record: DecisionRecord }): ReactNode {
  return (
    <Group gap={4}>
      <DecisionBadge decision={record.decision} />
      {record.origin === "evaluate" && <Badge color="gray">Test</Badge>}
      {record.dryRun && <Badge color="gray">Not enforced</Badge>}
      {record.code === "fail_open" && <Badge color="yellow">Unchecked</Badge>}
      {record.breakGlass && <Badge color="orange">Break-glass</Badge>}
    </Group>
  );
}

function When({ time }: { time: string }): ReactNode {
  const today = new Date(time).toDateString() === new Date().toDateString();
  return (
    <time dateTime={time} title={formatTime(time, "second")} style={{ whiteSpace: today ? "nowrap" : undefined }}>
      {formatTime(time, today ? "clock" : "second")}
    </time>
  );
}

function Aside({ text }: { text: string }): ReactNode {
  return (
    <Text size="xs" c="dimmed">
      <Recorded text={text} most={80} />
    </Text>
  );
}

/** The columns of DecisionTable, for a PagedTable. */
export function decisionColumns(layout: Layout = {}): Column<DecisionRecord>[] {
  const { withoutUser, detailed, explanationOf = linkTo.decision } = layout;
  const who: Column<DecisionRecord> = {
    title: "User",
    width: "20%",
    cell: ({ user }) =>
      user ? (
        <Recorded text={user} most={60} />
      ) : (
        <Text span inherit c="dimmed" fs="italic">
          Not identified
        </Text>
      ),
  };
  return [
    { title: "Time", width: 130, cell: ({ time }) => <When time={time} /> },
    ...(withoutUser ? [] : [who]),
    {
      title: "Request",
      cell: ({ action, resource, service, tenant }) => (
        <>
          <Text span inherit fw={600}>
            <Recorded text={action} most={20} />
          </Text>{" "}
          <Recorded text={resource} most={120} />
          {detailed && <Aside text={[service, tenant && `tenant ${tenant}`].filter(Boolean).join(" · ")} />}
        </>
      ),
    },
    {
      title: "Decision",
      width: detailed ? "22%" : 130,
      cell: (record) => (
        <>
          <RecordBadges record={record} />
          {detailed && (
            <Aside text={[reasonLabel(record.code), record.policy ?? record.role].filter(Boolean).join(": ")} />
          )}
        </>
      ),
    },
    {
      title: "Explanation",
      untitled: true,
      align: "right",
      width: 64,
      cell: ({ id }) => (
        <Anchor component={Link} to={explanationOf(id)} preventScrollReset inherit fw={500} textWrap="nowrap">
          Why
        </Anchor>
      ),
    },
  ];
}

interface DecisionTableProps extends Layout {
  label: string;
  records: DecisionRecord[];
  empty?: ReactNode;
}

/** Recorded decisions, each with a link to its explanation. */
export function DecisionTable({ label, records, empty, ...layout }: DecisionTableProps): ReactNode {
  return (
    <DataTable
      label={label}
      columns={decisionColumns(layout)}
      rows={records}
      rowKey={({ id }) => id}
      empty={empty ?? <Empty title="No requests yet" />}
    />
  );
}
