import { Badge, Stack } from "@mantine/core";
import { ShieldCheck } from "lucide-react";
import type { ReactNode } from "react";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { useCan } from "../../app/session";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { formatCount } from "../../shared/format";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";

const causes: Record<Schemas["AuditGap"]["cause"], string> = {
  dropped: "The sidecar's backlog was full or damaged, or the database was restored from a backup",
  killed: "The sidecar was killed before it could save them",
  unknown: "The sidecar died and left no count",
  unreadable: "They arrived, but could not be read",
};

const endings = new Map([
  ["", ["blue", "Not ended"]],
  ["stopped", ["gray", "Stopped"]],
  ["killed", ["red", "Killed"]],
  ["unknown", ["yellow", "Died"]],
]);

function Ending({ ending = "" }: { ending?: string }): ReactNode {
  const [color, label] = endings.get(ending) ?? ["gray", ending];
  return <Badge color={color}>{label}</Badge>;
}

function lossOf(lost: number, uncertain: boolean): string {
  if (!uncertain) return formatCount(lost);
  return lost === 0 ? "Not known" : `At least ${formatCount(lost)}`;
}

const gapColumns: Column<Schemas["AuditGap"]>[] = [
  { title: "Noticed", cell: ({ noticedAt }) => <Time value={noticedAt} /> },
  { title: "Sidecar", cell: ({ sidecar }) => <Recorded text={sidecar} /> },
  { title: "Cause", cell: ({ cause }) => causes[cause] },
  { title: "Records lost", align: "right", cell: ({ lost, cause }) => lossOf(lost, cause === "unknown") },
];

const runColumns: Column<Schemas["AuditStream"]>[] = [
  { title: "Sidecar", cell: ({ sidecar }) => <Recorded text={sidecar} /> },
  { title: "Started", wideOnly: true, cell: ({ startedAt }) => <Time value={startedAt} /> },
  { title: "Last delivery", cell: ({ lastSeen }) => <Time value={lastSeen} /> },
  { title: "State", cell: ({ ending }) => <Ending ending={ending} /> },
  { title: "Decided", align: "right", cell: ({ decisions }) => formatCount(decisions) },
  { title: "Recorded", align: "right", wideOnly: true, cell: ({ stored }) => formatCount(stored) },
  { title: "Only counted", align: "right", cell: ({ sampled }) => formatCount(sampled) },
  { title: "Lost", align: "right", cell: ({ lost, ending }) => lossOf(lost, ending === "unknown") },
];

function Runs(): ReactNode {
  const runs = usePaged("listAuditStreams", {}, { every: 10_000 });
  return (
    <Panel
      title="Runs of each sidecar"
      description="Each decision is recorded, only counted (a permit that sampling left out) or lost. A run that has not ended is still going, or vanished with records that no gap can show. The runs named “control” hold tests and enquiries."
      flush
    >
      <PagedTable
        label="Runs of each sidecar"
        paged={runs}
        columns={runColumns}
        rowKey={({ id }) => id}
        empty={<Empty title="No sidecar has delivered records yet" />}
      />
    </Panel>
  );
}

/** What the trail lacks, and the account of each sidecar's decisions. */
export function Completeness(): ReactNode {
  const can = useCan();
  const gaps = usePaged("listAuditGaps", {}, { every: 10_000 });
  return (
    <Stack gap="md">
      <Panel
        title="Gaps"
        description="Sidecars number their decisions, so records that never arrive are noticed."
        flush
      >
        <PagedTable
          label="Gaps"
          paged={gaps}
          columns={gapColumns}
          rowKey={(_, index) => String(index)}
          empty={<Empty icon={ShieldCheck} title="No loss has been noticed" />}
        />
      </Panel>
      {can("listAuditStreams") && <Runs />}
    </Stack>
  );
}
