import { Button, Group, NativeSelect, Tabs, Text } from "@mantine/core";
import { List, Network, Plus, IdCard } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { useAll } from "../../api/listings";
import { useCan } from "../../app/session";
import { DataTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { formatCount } from "../../shared/format";
import { LimitsText } from "../../shared/LimitsText";
import { Loaded } from "../../shared/Loaded";
import { NameList } from "../../shared/NameList";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { SearchInput } from "../../shared/SearchInput";
import { useFilters } from "../../shared/useFilters";
import { Hierarchy } from "./Hierarchy";
import { lapseOf, type RoleEntry } from "./role";
import { RoleBadges } from "./RoleBadges";
import { useSlice } from "./useSlice";

const kinds: { value: string; label: string; has: (role: RoleEntry) => unknown }[] = [
  { value: "", label: "All roles", has: () => true },
  { value: "in-force", label: "In force", has: (role) => !lapseOf(role) },
  { value: "lapsed", label: "Switched off or ended", has: (role) => lapseOf(role) },
  { value: "sensitive", label: "Sensitive", has: (role) => role.sensitive },
  { value: "automatic", label: "Public or held by groups", has: (role) => role.public ?? role.groups },
  { value: "built-in", label: "Built in", has: (role) => role.builtIn },
];

const columns: Column<RoleEntry>[] = [
  {
    title: "Role",
    cell: (role) => (
      <>
        <Group gap={6}>
          <EntryLink kind="role" name={role.name} />
          <RoleBadges role={role} />
        </Group>
        <Text size="xs" c="dimmed" lineClamp={1}>
          {role.description}
        </Text>
      </>
    ),
  },
  {
    title: "Inherits from",
    width: 230,
    cell: ({ parents = [] }) => <NameList kind="role" names={parents} most={3} />,
  },
  { title: "Limits", width: "22%", wideOnly: true, cell: (role) => <LimitsText limits={role} /> },
  { title: "Own grants", align: "right", width: 104, cell: ({ permissions = [] }) => formatCount(permissions.length) },
  { title: "Own denies", align: "right", width: 104, cell: ({ denies = [] }) => formatCount(denies.length) },
];

function RoleList({ roles }: { roles: RoleEntry[] }): ReactNode {
  const [{ search = "", kind = "" }, setFilters] = useFilters("search", "kind");
  const wanted = kinds.find(({ value }) => value === kind)?.has ?? (() => true);
  const found = roles
    .filter(
      (role) => wanted(role) && `${role.name}\n${role.description ?? ""}`.toLowerCase().includes(search.toLowerCase()),
    )
    .sort((a, b) => Number(a.builtIn ?? false) - Number(b.builtIn ?? false) || a.name.localeCompare(b.name));
  const [rows, pager] = useSlice(found, 25, `${kind} ${search}`, "Roles");
  return (
    <Panel flush>
      <Group p="md" gap="xs">
        <SearchInput
          w={300}
          aria-label="Search roles"
          placeholder="Name or description"
          value={search}
          onChange={(search) => setFilters({ search })}
        />
        <NativeSelect
          aria-label="Kind of role"
          data={kinds.map(({ value, label }) => ({ value, label }))}
          value={kind}
          onChange={({ currentTarget }) => setFilters({ kind: currentTarget.value })}
        />
      </Group>
      <DataTable
        label="Roles"
        columns={columns}
        rows={rows}
        rowKey={({ name }) => name}
        empty={<Empty icon={IdCard} title={roles.length > 0 ? "No role matches" : "There are no roles yet"} />}
      />
      {pager}
    </Panel>
  );
}

export function RolesPage(): ReactNode {
  const can = useCan();
  const roles = useAll("listRoles", {});
  const [{ view }, setFilters] = useFilters("view");
  return (
    <Page
      title="Roles"
      description="A role grants and denies permissions, its own and those of the roles that it inherits from."
      actions={
        can("createRole") && (
          <Button component={Link} to="/roles/edit" leftSection={<Plus size={16} />}>
            New role
          </Button>
        )
      }
    >
      <Tabs
        keepMounted={false}
        value={view === "hierarchy" ? view : "list"}
        onChange={(tab) => setFilters({ view: tab === "hierarchy" ? tab : undefined })}
      >
        <Tabs.List mb="md">
          <Tabs.Tab value="list" leftSection={<List size={16} />}>
            List
          </Tabs.Tab>
          <Tabs.Tab value="hierarchy" leftSection={<Network size={16} />}>
            Hierarchy
          </Tabs.Tab>
        </Tabs.List>
        <Tabs.Panel value="list">
          <Loaded query={roles}>{(all) => <RoleList roles={all} />}</Loaded>
        </Tabs.Panel>
        <Tabs.Panel value="hierarchy">
          <Loaded query={roles}>{(all) => <Hierarchy roles={all} />}</Loaded>
        </Tabs.Panel>
      </Tabs>
    </Page>
  );
}
