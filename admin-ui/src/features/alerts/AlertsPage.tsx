import { Anchor, Badge, Group, NativeSelect, SegmentedControl, Text } from "@mantine/core";
import { BellOff } from "lucide-react";
import type { ReactNode } from "react";
import { Link, useSearchParams } from "react-router";
import { usePaged } from "../../api/listings";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { formatCount } from "../../shared/format";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { SearchInput } from "../../shared/SearchInput";
import { Time } from "../../shared/Time";
import { useFilters } from "../../shared/useFilters";
import { dayChoices, useDays } from "../anomalies/useDays";
import { AlertDrawer } from "./AlertDrawer";
import { headlineOf, kindOf, kinds, severities, type Alert } from "./kinds";
import { SeverityBadge, severityNames } from "./SeverityBadge";

const states = [
  { value: "open", label: "Open" },
  { value: "acknowledged", label: "Acknowledged" },
  { value: "all", label: "All" },
];

function Headline({ alert: { id, kind, summary, acknowledged } }: { alert: Alert }): ReactNode {
  const [search] = useSearchParams();
  return (
    <>
      <Group gap="xs">
        <Anchor
          component={Link}
          to={`?${new URLSearchParams({ ...Object.fromEntries(search), id })}`}
          preventScrollReset
          inherit
          fw={500}
        >
          {kindOf(kind).name}
        </Anchor>
        {acknowledged && <Badge color="gray">Acknowledged</Badge>}
      </Group>
      <Text size="sm" c="dimmed">
        <Recorded text={headlineOf({ kind, summary })} most={220} />
      </Text>
    </>
  );
}

const columns: Column<Alert>[] = [
  { title: "Severity", width: 100, cell: ({ severity }) => <SeverityBadge severity={severity} /> },
  { title: "Alert", cell: (alert) => <Headline alert={alert} /> },
  { title: "Times", width: 80, align: "right", wideOnly: true, cell: ({ count }) => formatCount(count) },
  { title: "Last seen", width: 190, cell: ({ lastSeen }) => <Time value={lastSeen} /> },
];

export function AlertsPage(): ReactNode {
  const [filters, change] = useFilters("id", "state", "severity", "kind", "user", "days");
  const { id, kind, user } = filters;
  const state = filters.state === "acknowledged" || filters.state === "all" ? filters.state : "open";
  const severity = severities.find((known) => known === filters.severity);
  const { days, since } = useDays(filters.days);
  const paged = usePaged(
    "listAlerts",
    { query: { state: state === "all" ? undefined : state, severity, kind, user, since } },
    { every: 3000 },
  );
  const kindChoices = [...new Set([...Object.keys(kinds), ...(kind ? [kind] : [])])];
  const empty =
    state === "open" && !(severity ?? kind ?? user ?? since) ? (
      <Empty icon={BellOff} title="No open alerts">
        Bursts of refusals, unusual changes, unusual behaviour and uses of break-glass would show here.
      </Empty>
    ) : (
      <Empty title="No alert matches" />
    );
  return (
    <Page
      title="Alerts"
      description="What needs a person's attention. An alert stays open until someone acknowledges it."
    >
      <Group gap="xs">
        <SegmentedControl
          aria-label="State"
          data={states}
          value={state}
          onChange={(value) => change({ state: value })}
        />
        <NativeSelect
          aria-label="Severity"
          data={[
            { value: "", label: "Any severity" },
            ...severities.map((value) => ({ value, label: severityNames[value] })),
          ]}
          value={severity ?? ""}
          onChange={({ currentTarget }) => change({ severity: currentTarget.value })}
        />
        <NativeSelect
          aria-label="Kind"
          maw={280}
          data={[
            { value: "", label: "Any kind" },
            ...kindChoices.map((value) => ({ value, label: kindOf(value).name })),
          ]}
          value={kind ?? ""}
          onChange={({ currentTarget }) => change({ kind: currentTarget.value })}
        />
        <NativeSelect
          aria-label="Period"
          data={[{ value: "", label: "Any time" }, ...dayChoices]}
          value={days}
          onChange={({ currentTarget }) => change({ days: currentTarget.value })}
        />
        <SearchInput
          aria-label="User"
          placeholder="User's whole name"
          w={200}
          value={user}
          onChange={(name) => change({ user: name })}
        />
      </Group>
      <Panel flush>
        <PagedTable label="Alerts" paged={paged} columns={columns} rowKey={(alert) => alert.id} empty={empty} />
      </Panel>
      {id && <AlertDrawer key={id} id={id} onClose={() => change({ id: undefined })} />}
    </Page>
  );
}
