import { Alert, Anchor, Button } from "@mantine/core";
import { RefreshCw, SearchX, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { usePaged } from "../../api/listings";
import { useRead } from "../../api/queries";
import { useCan } from "../../app/session";
import { PagedTable } from "../../shared/DataTable";
import { decisionColumns } from "../../shared/DecisionTable";
import { Empty } from "../../shared/Empty";
import { linkTo } from "../../shared/links";
import { Panel } from "../../shared/Panel";
import { formatTime } from "../../shared/Time";
import type { AuditQuery } from "./filters";

/** A loss is noticed after it happens, so one noticed after the period's end may still belong to it. */
function GapWarning({ since }: { since: string | undefined }): ReactNode {
  const can = useCan();
  const latest = useRead("listAuditGaps", { query: { since, limit: 1 } }, { enabled: can("listAuditGaps") }).data
    ?.items[0];
  if (!latest) return null;
  return (
    <Alert color="yellow" role="note" icon={<TriangleAlert size={18} />}>
      Some records were lost, so a search may miss requests. The latest loss was noticed on{" "}
      {formatTime(latest.noticedAt)}.{" "}
      <Anchor component={Link} to={linkTo.audit({ tab: "gaps" })} inherit underline="always">
        See the gaps
      </Anchor>
    </Alert>
  );
}

/** Give it a key that follows the query. A search can take many seconds, and the last one's rows would pass for its result. */
export function Search({
  query,
  explanationOf,
}: {
  query: AuditQuery;
  explanationOf: (id: string) => string;
}): ReactNode {
  const paged = usePaged("listDecisions", { query: { ...query, limit: 50 } });
  const empty = Object.values(query).some(Boolean) ? (
    <Empty icon={SearchX} title="No request matches">
      Names must be exact, in letter case too. A path starts with its slash.
    </Empty>
  ) : (
    <Empty title="No requests yet">They appear a few seconds after a sidecar decides them.</Empty>
  );
  const refresh = (
    <Button
      variant="default"
      size="xs"
      leftSection={<RefreshCw size={14} />}
      onClick={() => void paged.query.refetch()}
    >
      Refresh
    </Button>
  );
  return (
    <>
      <GapWarning since={query.since} />
      <Panel
        title="Requests"
        description="Newest first. Where a sidecar samples permits, only those it kept are here."
        actions={refresh}
        flush
      >
        <PagedTable
          label="Requests"
          paged={paged}
          columns={decisionColumns({ detailed: true, explanationOf })}
          rowKey={({ id }) => id}
          empty={empty}
        />
      </Panel>
    </>
  );
}
