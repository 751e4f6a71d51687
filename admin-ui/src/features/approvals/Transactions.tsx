import { Text } from "@mantine/core";
import { Handshake } from "lucide-react";
import type { ReactNode } from "react";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { useFilters } from "../../shared/useFilters";
import { openColumn } from "./openColumn";
import { StateBadge, transactionStates, useQueueFilters } from "./states";
import { TransactionDialog } from "./TransactionDialog";

export function Transactions(): ReactNode {
  const [{ id }, change] = useFilters("id");
  const { query, narrowed, controls } = useQueueFilters(transactionStates);
  const paged = usePaged("listApprovals", { query }, { every: 10_000 });
  const columns: Column<Schemas["Approval"]>[] = [
    {
      title: "Transaction",
      cell: ({ action, resource, transactionId, service, tenant }) => (
        <>
          <Recorded text={`${action} ${resource}`} most={120} />
          <Text size="xs" c="dimmed">
            <Recorded
              text={[transactionId, service, tenant && `tenant ${tenant}`].filter(Boolean).join(" · ")}
              most={120}
            />
          </Text>
        </>
      ),
    },
    {
      title: "First sent by",
      width: "22%",
      cell: ({ firstSubmitter, submittedAt }) => (
        <>
          <Recorded text={firstSubmitter} most={60} />
          <Text size="xs" c="dimmed">
            <Time value={submittedAt} />
          </Text>
        </>
      ),
    },
    {
      title: "State",
      width: "31%",
      cell: ({ state, expiresAt, secondSubmitter, cancelledBy }) => (
        <>
          <StateBadge {...transactionStates[state]} />
          <Text size="xs" c="dimmed">
            {state === "pending" && (
              <>
                until <Time value={expiresAt} />
              </>
            )}
            {secondSubmitter && <Recorded text={`confirmed by ${secondSubmitter}`} most={80} />}
            {cancelledBy && <Recorded text={`by ${cancelledBy}`} most={80} />}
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
        label="Transactions"
        paged={paged}
        columns={columns}
        rowKey={(approval) => approval.id}
        empty={
          <Empty icon={Handshake} title={narrowed ? "No transaction matches" : "No transaction is waiting"}>
            A policy can hold a transaction, such as a large payment, until a second person sends the same one.
          </Empty>
        }
      />
      {id && <TransactionDialog key={id} id={id} onClose={() => change({ id: "" })} />}
    </Panel>
  );
}
