import { Button, Stack } from "@mantine/core";
import { Activity as Pulse, History } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { useCan } from "../../app/session";
import { ChangeSummary } from "../../shared/ChangeSummary";
import { PagedTable, type Column } from "../../shared/DataTable";
import { decisionColumns } from "../../shared/DecisionTable";
import { Empty } from "../../shared/Empty";
import { linkTo } from "../../shared/links";
import { Panel } from "../../shared/Panel";
import { Time } from "../../shared/Time";

const requestColumns = decisionColumns({ withoutUser: true, detailed: true });

const changeColumns: Column<Schemas["LogEntry"]>[] = [
  { title: "Time", width: 210, cell: ({ at }) => <Time value={at} /> },
  { title: "By", width: "20%", cell: ({ actor }) => <bdi>{actor}</bdi> },
  {
    title: "Change",
    cell: ({ before, after }) => (
      <>
        {!before && after && "Created"}
        {before && !after ? "Deleted" : <ChangeSummary before={before} after={after} />}
      </>
    ),
  },
];

function MoreLink({ to, children }: { to: string; children: string }): ReactNode {
  return (
    <Button component={Link} to={to} variant="default" size="xs">
      {children}
    </Button>
  );
}

function Requests({ username }: { username: string }): ReactNode {
  const paged = usePaged("listDecisions", { query: { user: username, origin: "sidecar", limit: 10 } }, { every: 3000 });
  return (
    <Panel
      flush
      title="Recent requests"
      actions={<MoreLink to={linkTo.audit({ user: username })}>Open in the audit trail</MoreLink>}
    >
      <PagedTable
        label="Recent requests"
        paged={paged}
        columns={requestColumns}
        rowKey={({ id }) => id}
        empty={<Empty icon={Pulse} title="No request of theirs is on record" />}
      />
    </Panel>
  );
}

function Changes({ username }: { username: string }): ReactNode {
  const filter = { kind: "user", name: username };
  const paged = usePaged("listChanges", { query: { ...filter, limit: 10 } });
  return (
    <Panel
      flush
      title="Changes to this user"
      actions={<MoreLink to={linkTo.changes(filter)}>Open in the change log</MoreLink>}
    >
      <PagedTable
        label="Changes to this user"
        paged={paged}
        columns={changeColumns}
        rowKey={({ id }) => String(id)}
        empty={<Empty icon={History} title="No change is on record" />}
      />
    </Panel>
  );
}

export function Activity({ username }: { username: string }): ReactNode {
  const can = useCan();
  return (
    <Stack gap="md">
      {can("listDecisions") && <Requests username={username} />}
      {can("listChanges") && <Changes username={username} />}
    </Stack>
  );
}
