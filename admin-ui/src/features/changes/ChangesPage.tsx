import { Anchor, Badge, Drawer, Text } from "@mantine/core";
import { History, SearchX } from "lucide-react";
import { useState, type ReactNode } from "react";
import { useLocation } from "react-router";
import { usePaged } from "../../api/listings";
import type { Query } from "../../api/types";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { FilterBar, type FilterField } from "../../shared/FilterBar";
import { IgnoredFilters } from "../../shared/IgnoredFilters";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { formatTime } from "../../shared/Time";
import { useFilters, type Filters } from "../../shared/useFilters";
import { ChangeDetail, Subject } from "./ChangeDetail";
import { differencesOf } from "./differences";
import { actions, kinds, labelOf, type Change } from "./vocabulary";

const fields: FilterField<Exclude<keyof Query<"listChanges">, "cursor" | "limit">>[] = [
  { name: "actor", label: "Made by", placeholder: "Exact name", main: true },
  { name: "kind", label: "Kind of entry", choices: kinds, main: true },
  { name: "name", label: "Name of the entry", placeholder: "Exact name", main: true },
  { name: "action", label: "What happened", choices: actions, main: true },
  { name: "since", label: "From", time: true },
  { name: "until", label: "Before", time: true },
  { name: "revision", label: "Revision" },
];

const colors = new Map([
  ["create", "green"],
  ["assign", "green"],
  ["delete", "red"],
  ["revoke", "red"],
  ["break", "orange"],
]);

function Summary({ change }: { change: Change }): ReactNode {
  if (!change.before || !change.after) return null;
  const parts = differencesOf(change).map(({ field, removed, added, reordered }) => {
    const signed = [...removed.map((item) => `−${item}`), ...added.map((item) => `+${item}`)];
    return `${field}: ${[...signed, ...(reordered ? ["another order"] : [])].join(", ")}`;
  });
  return (
    <Text size="xs" c="dimmed">
      <Recorded text={parts.join("; ")} most={140} />
    </Text>
  );
}

function Log({ filters }: { filters: Filters<string> }): ReactNode {
  const location = useLocation();
  const paged = usePaged("listChanges", { query: filters });
  // Following a link out of the detail closes it.
  const [detail, setDetail] = useState<{ change: Change; openedOn: string }>();
  const columns: Column<Change>[] = [
    { title: "Time", width: "20%", cell: ({ at }) => formatTime(at, "second") },
    { title: "Made by", width: "16%", cell: ({ actor }) => <Recorded text={actor} most={60} /> },
    {
      title: "What happened",
      width: 140,
      cell: ({ action }) => <Badge color={colors.get(action) ?? "gray"}>{labelOf(actions, action)}</Badge>,
    },
    {
      title: "Entry",
      cell: (entry) => (
        <>
          <Subject change={entry} />
          <Summary change={entry} />
        </>
      ),
    },
    {
      title: "Details",
      untitled: true,
      align: "right",
      cell: (entry) => (
        <Anchor
          component="button"
          inherit
          fw={500}
          textWrap="nowrap"
          onClick={() => setDetail({ change: entry, openedOn: location.key })}
        >
          Details
        </Anchor>
      ),
    },
  ];
  const empty = Object.values(filters).some(Boolean) ? (
    <Empty icon={SearchX} title="No change matches">
      Names must be exact, in letter case too. A role that was assigned or revoked is a change to its user.
    </Empty>
  ) : (
    <Empty icon={History} title="Nothing has been changed yet" />
  );
  return (
    <>
      <Panel flush>
        <PagedTable label="Changes" paged={paged} columns={columns} rowKey={({ id }) => String(id)} empty={empty} />
      </Panel>
      <Drawer
        opened={detail?.openedOn === location.key}
        onClose={() => setDetail(undefined)}
        title="Details of the change"
        position="right"
        size={680}
      >
        {detail && <ChangeDetail change={detail.change} />}
      </Drawer>
    </>
  );
}

export function ChangesPage(): ReactNode {
  const [filters, change] = useFilters(...fields.map(({ name }) => name));
  return (
    <Page title="Changes" description="Who changed users, roles, policies and settings, and how. Newest first.">
      <FilterBar fields={fields} filters={filters} onChange={change} />
      <IgnoredFilters applied={filters} />
      {/* The key keeps the last search's rows from showing under new filters. */}
      <Log key={JSON.stringify(filters)} filters={filters} />
    </Page>
  );
}
