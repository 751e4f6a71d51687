import { FileCheck } from "lucide-react";
import type { ReactNode } from "react";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { formatCount } from "../../shared/format";
import { Panel } from "../../shared/Panel";
import { Time } from "../../shared/Time";

const causes = {
  dropped: "The sidecar ran out of room for them, its store was damaged, or the database was restored",
  killed: "The sidecar died before it had saved them",
  unknown: "The sidecar died and left no count",
  unreadable: "They arrived damaged",
};

const columns: Column<Schemas["AuditGap"]>[] = [
  { title: "Noticed", cell: ({ noticedAt }) => <Time value={noticedAt} /> },
  { title: "Sidecar", cell: ({ sidecar }) => sidecar },
  {
    title: "Decisions lost",
    align: "right",
    cell: ({ lost, cause }) =>
      cause !== "unknown" ? formatCount(lost) : lost > 0 ? `At least ${formatCount(lost)}` : "Not known",
  },
  { title: "Cause", cell: ({ cause }) => causes[cause] },
];

export function Gaps(): ReactNode {
  return (
    <Panel
      title="Gaps in the audit trail"
      description="Decisions that a sidecar made, and whose records never arrived."
      flush
    >
      <PagedTable
        label="Gaps"
        paged={usePaged("listAuditGaps", { query: { limit: 10 } }, { every: 30_000 })}
        columns={columns}
        rowKey={(_, index) => String(index)}
        empty={<Empty icon={FileCheck} title="No loss is known" />}
      />
    </Panel>
  );
}
