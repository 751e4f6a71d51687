import { Button, Group, NativeSelect, Text } from "@mantine/core";
import { ShieldCheck } from "lucide-react";
import type { ReactNode } from "react";
import { call } from "../../api/client";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { confirm } from "../../shared/confirm";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { Panel } from "../../shared/Panel";
import { SearchInput } from "../../shared/SearchInput";
import { Time } from "../../shared/Time";
import { useFilters } from "../../shared/useFilters";
import { RoleInTenant } from "./RoleInTenant";
import { UseBadges } from "./UseBadges";
import { UseDialog } from "./UseDialog";

type Use = Schemas["GlassBreak"];

const views = [
  { value: "pending", label: "Awaiting review", query: { state: "pending" }, none: "Nothing awaits review" },
  { value: "in-force", label: "In force now", query: { inForce: true }, none: "No emergency access is in force" },
  { value: "reviewed", label: "Reviewed", query: { state: "reviewed" }, none: "Nothing has been reviewed" },
  { value: "all", label: "All uses", query: {}, none: "Nobody has broken the glass" },
] as const;

function EndButton({ use: { id, user, role } }: { use: Use }): ReactNode {
  const end = useWrite(() => call("endGlassBreak", { path: { id } }), { success: "Emergency access ended" });
  async function ask(): Promise<void> {
    const body = `They lose ${role} at once. While they are eligible, they can break the glass again.`;
    if (await confirm({ title: `End the emergency access of ${user}?`, body, action: "End access" })) end.mutate();
  }
  return (
    <Button variant="subtle" color="red" size="xs" loading={end.isPending} onClick={() => void ask()}>
      End
    </Button>
  );
}

export function Uses(): ReactNode {
  const can = useCan();
  const [{ show, who, id }, change] = useFilters("show", "who", "id");
  const view = views.find(({ value }) => value === show) ?? views[0];
  const paged = usePaged("listGlassBreaks", { query: { ...view.query, user: who } }, { every: 10_000 });
  const columns: Column<Use>[] = [
    {
      title: "Use",
      cell: (use) => (
        <>
          <EntryLink kind="user" name={use.user} /> took <RoleInTenant {...use} />
          <Text size="xs" c="dimmed" lineClamp={2} component="div">
            <bdi>{use.reason}</bdi>
          </Text>
        </>
      ),
    },
    { title: "Taken", wideOnly: true, width: "20%", cell: ({ takenAt }) => <Time value={takenAt} /> },
    { title: "State", width: "22%", cell: (use) => <UseBadges use={use} /> },
    {
      title: "Actions",
      untitled: true,
      width: 160,
      cell: (use) => (
        <Group gap={4} justify="flex-end" wrap="nowrap">
          {use.inForce && can("endGlassBreak") && <EndButton use={use} />}
          <Button variant="default" size="xs" onClick={() => change({ id: use.id })}>
            Open
          </Button>
        </Group>
      ),
    },
  ];
  return (
    <Panel flush>
      <Group gap="sm" p="md">
        <NativeSelect
          aria-label="Show"
          w={180}
          data={views.map(({ value, label }) => ({ value, label }))}
          value={view.value}
          onChange={({ currentTarget }) => change({ show: currentTarget.value })}
        />
        <SearchInput
          aria-label="User"
          placeholder="Exact username"
          w={260}
          value={who}
          onChange={(name) => change({ who: name })}
        />
      </Group>
      <PagedTable
        label="Uses of break-glass roles"
        paged={paged}
        columns={columns}
        rowKey={(use) => use.id}
        empty={<Empty icon={ShieldCheck} title={who ? "No use matches" : view.none} />}
      />
      {id && <UseDialog key={id} id={id} onClose={() => change({ id: "" })} />}
    </Panel>
  );
}
