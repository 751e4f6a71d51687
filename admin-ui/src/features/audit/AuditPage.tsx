import { Button, Drawer, Stack, Tabs } from "@mantine/core";
import { Download } from "lucide-react";
import { useState, type ReactNode } from "react";
import { useLocation } from "react-router";
import { actingTenant } from "../../api/client";
import { useCan } from "../../app/session";
import { FilterBar } from "../../shared/FilterBar";
import { IgnoredFilters } from "../../shared/IgnoredFilters";
import { Page } from "../../shared/Page";
import { useStore } from "../../shared/store";
import { useFilters } from "../../shared/useFilters";
import { RecordedDecision } from "../explanation/RecordedDecision";
import { Completeness } from "./Completeness";
import { ExportDialog } from "./ExportDialog";
import { auditFields, queryOf } from "./filters";
import { LiveTail } from "./LiveTail";
import { Search } from "./Search";

const tabs = [
  { name: "search", title: "Search", needs: "listDecisions" },
  { name: "live", title: "Live", needs: "tailDecisions" },
  { name: "gaps", title: "Gaps in the record", needs: "listAuditGaps" },
] as const;

export function AuditPage(): ReactNode {
  const can = useCan();
  const { search } = useLocation();
  const tenant = useStore(actingTenant);
  const [{ tab, open, ...given }, change] = useFilters("tab", "open", ...auditFields.map(({ name }) => name));
  // The server takes "false" as no filter, not as the opposite one.
  const filters = { ...given, breakGlass: given.breakGlass === "true" ? "true" : undefined };
  const liveFilters = { ...filters, since: undefined, until: undefined };
  const [exporting, setExporting] = useState(false);
  const offered = tabs.filter(({ needs }) => can(needs));
  const current = (offered.find(({ name }) => name === tab) ?? offered[0])?.name;
  const liveQuery = queryOf(liveFilters);

  function explanationOf(id: string): string {
    const next = new URLSearchParams(search);
    next.set("open", id);
    return `?${next}`;
  }
  const exportButton = current === "search" && can("exportDecisions") && (
    <Button variant="default" leftSection={<Download size={16} />} onClick={() => setExporting(true)}>
      Export
    </Button>
  );
  return (
    <Page title="Audit trail" description="The requests that were decided, and why." actions={exportButton}>
      <Tabs value={current} onChange={(name) => change({ tab: name ?? undefined })} keepMounted={false}>
        <Tabs.List mb="md">
          {offered.map(({ name, title }) => (
            <Tabs.Tab key={name} value={name}>
              {title}
            </Tabs.Tab>
          ))}
        </Tabs.List>
        <Tabs.Panel value="search">
          <Stack gap="md">
            <FilterBar fields={auditFields} filters={filters} onChange={change} />
            <IgnoredFilters applied={{ tab, open, ...filters }} />
            <Search key={JSON.stringify(filters)} query={queryOf(filters)} explanationOf={explanationOf} />
          </Stack>
        </Tabs.Panel>
        <Tabs.Panel value="live">
          <Stack gap="md">
            <FilterBar
              fields={auditFields.filter((field) => !("time" in field))}
              filters={filters}
              onChange={change}
              moreLabel="More filters"
            />
            <IgnoredFilters applied={{ tab, open, ...liveFilters }} />
            <LiveTail
              key={JSON.stringify([tenant, liveQuery])}
              query={liveQuery}
              held={open !== undefined}
              explanationOf={explanationOf}
            />
          </Stack>
        </Tabs.Panel>
        <Tabs.Panel value="gaps">
          <Completeness />
        </Tabs.Panel>
      </Tabs>
      <Drawer
        opened={open !== undefined}
        onClose={() => change({ open: undefined })}
        title="Why this was decided"
        position="right"
        size={680}
      >
        {open && <RecordedDecision id={open} />}
      </Drawer>
      {exporting && <ExportDialog filters={filters} onClose={() => setExporting(false)} />}
    </Page>
  );
}
