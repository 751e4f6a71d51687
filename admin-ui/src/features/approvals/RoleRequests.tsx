import { Text } from "@mantine/core";
import { UserCheck } from "lucide-react";
import type { ReactNode } from "react";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { useFilters } from "../../shared/useFilters";
import { openColumn } from "./openColumn";
import { RoleRequestDialog } from "./RoleRequestDialog";
import { requestStates, StateBadge, useQueueFilters } from "./states";

type RoleRequest = Schemas["RoleRequest"];

function Wish({ request: { role, user, tenant, reason } }: { request: RoleRequest }): ReactNode {
  return (
    <>
      <EntryLink kind="role" name={role} />
      {user === undefined ? " to be sensitive no more" : " for "}
      {user !== undefined && <EntryLink kind="user" name={user} />}
      {tenant && (
        <>
          {" in "}
          <Recorded text={tenant} />
        </>
      )}
      <Text size="xs" c="dimmed" lineClamp={2} component="div">
        <bdi>{reason}</bdi>
      </Text>
    </>
  );
}

export function RoleRequests(): ReactNode {
  const [{ id }, change] = useFilters("id");
  const { query, narrowed, controls } = useQueueFilters(requestStates);
  const paged = usePaged("listRoleRequests", { query }, { every: 10_000 });
  const columns: Column<RoleRequest>[] = [
    { title: "Request", cell: (request) => <Wish request={request} /> },
    {
      title: "Asked by",
      width: "22%",
      cell: ({ requestedBy, requestedAt }) => (
        <>
          <Recorded text={requestedBy} most={60} />
          <Text size="xs" c="dimmed">
            <Time value={requestedAt} />
          </Text>
        </>
      ),
    },
    {
      title: "State",
      width: "31%",
      cell: ({ state, openUntil, decidedBy }) => (
        <>
          <StateBadge {...requestStates[state]} />
          <Text size="xs" c="dimmed">
            {state === "pending" && (
              <>
                until <Time value={openUntil} />
              </>
            )}
            {decidedBy && state !== "void" && (
              <>
                by <Recorded text={decidedBy} most={60} />
              </>
            )}
          </Text>
        </>
      ),
    },
    openColumn((id) => change({ id })),
  ];
  return (
    <Panel flush>
      {controls}
      <PagedTable
        label="Role requests"
        paged={paged}
        columns={columns}
        rowKey={(request) => request.id}
        empty={
          <Empty icon={UserCheck} title={narrowed ? "No request matches" : "No request is waiting"}>
            A role that is marked sensitive is assigned only when one administrator asks and another approves.
          </Empty>
        }
      />
      {id && <RoleRequestDialog key={id} id={id} onClose={() => change({ id: "" })} />}
    </Panel>
  );
}
