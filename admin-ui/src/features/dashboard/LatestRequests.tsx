import type { ReactNode } from "react";
import { useRead } from "../../api/queries";
import { DecisionTable } from "../../shared/DecisionTable";
import { Empty } from "../../shared/Empty";
import { linkTo } from "../../shared/links";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import type { Scope } from "./figures";
import { MoreLink } from "./MoreLink";

export function LatestRequests({ scope }: { scope: Scope }): ReactNode {
  const search = { ...scope, origin: "sidecar" } as const;
  const latest = useRead("listDecisions", { query: { ...search, limit: 8 } }, { every: 2000 });
  const empty = (
    <Empty title="No requests are recorded">
      {scope.user ? "Give the user's whole name, exactly as it is written." : "They appear as sidecars decide them."}
    </Empty>
  );
  return (
    <Panel
      title="Latest requests"
      flush
      actions={<MoreLink to={linkTo.audit(search)}>Search the audit trail</MoreLink>}
    >
      <Loaded query={latest}>
        {({ items }) => <DecisionTable label="Latest requests" records={items} empty={empty} />}
      </Loaded>
    </Panel>
  );
}
