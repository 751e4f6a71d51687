import type { ReactNode } from "react";
import { useCan } from "../../app/session";
import { Loaded } from "../../shared/Loaded";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { SearchInput } from "../../shared/SearchInput";
import { useFilters } from "../../shared/useFilters";
import { Gaps } from "./Gaps";
import { describeFleet, useFleet } from "./sidecars";
import { SidecarTable } from "./SidecarTable";

export function FleetPage(): ReactNode {
  const can = useCan();
  const fleet = useFleet();
  const [{ search }, change] = useFilters("search");
  return (
    <Page
      title="Fleet"
      description="A sidecar stands beside each service and decides its requests. Every change that is saved here is a numbered revision, which each sidecar confirms."
    >
      <Panel
        title="Sidecars"
        description={fleet.data && describeFleet(fleet.data)}
        actions={
          <SearchInput
            aria-label="Search sidecars"
            placeholder="Name, service or address"
            w={240}
            value={search}
            onChange={(text) => change({ search: text })}
          />
        }
        flush
      >
        <Loaded query={fleet}>{({ items }) => <SidecarTable sidecars={items} search={search} />}</Loaded>
      </Panel>
      {can("listAuditGaps") && <Gaps />}
    </Page>
  );
}
