import { Anchor, Badge, Button, Group, NativeSelect, Text } from "@mantine/core";
import { Plus, Upload, Users } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Link } from "react-router";
import { usePaged } from "../../api/listings";
import { useCan, useSession } from "../../app/session";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { standingOf } from "../../shared/limits";
import { linkTo } from "../../shared/links";
import { NamePicker } from "../../shared/NamePicker";
import { NoMatch } from "../../shared/NoMatch";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { SearchInput } from "../../shared/SearchInput";
import { useFilters } from "../../shared/useFilters";
import { StatusBadge } from "./StatusBadge";
import { userKey, type User } from "./user";
import { UserDialog } from "./UserDialog";

const shownRoles = 3;

const statuses = [
  { value: "", label: "Any status" },
  { value: "active", label: "Active" },
  { value: "deactivated", label: "Deactivated" },
];

function RoleBadges({ user: { roles = [] } }: { user: User }): ReactNode {
  const labels = roles.map((assignment) => {
    const standing = standingOf(assignment);
    const notes = [assignment.tenant, standing !== "in force" && standing].filter(Boolean);
    return notes.length > 0 ? `${assignment.role} (${notes.join(", ")})` : assignment.role;
  });
  return (
    <Group gap={4}>
      {labels.slice(0, shownRoles).map((label, index) => (
        <Badge key={index} color="gray" tt="none" maw={260} title={label}>
          {label}
        </Badge>
      ))}
      <Text span size="sm" c="dimmed">
        {labels.length === 0 ? "None assigned" : labels.length > shownRoles && `and ${labels.length - shownRoles} more`}
      </Text>
    </Group>
  );
}

const columns: Column<User>[] = [
  {
    title: "Username",
    width: 300,
    cell: (user) => (
      <Anchor component={Link} to={linkTo.user(userKey(user))} inherit fw={500}>
        <Recorded text={user.username} most={80} />
      </Anchor>
    ),
  },
  { title: "Email", width: "26%", wideOnly: true, cell: ({ email = "" }) => <Recorded text={email} most={80} /> },
  { title: "Roles", cell: (user) => <RoleBadges user={user} /> },
  { title: "Status", width: 120, cell: (user) => <StatusBadge user={user} /> },
];

export function UsersPage(): ReactNode {
  const can = useCan();
  const inTenant = useSession().tenant !== undefined;
  const [filters, setFilters] = useFilters("search", "status", "role", "tenant");
  const { search, status, role, tenant } = filters;
  const active = status === "active" ? "true" : status === "deactivated" ? "false" : undefined;
  const paged = usePaged("listUsers", { query: { contains: search, active, role, tenant } });
  const [creating, setCreating] = useState(false);

  const empty = Object.values(filters).some(Boolean) ? (
    <NoMatch title="No user matches" filters={filters} />
  ) : (
    <Empty icon={Users} title="No users yet">
      Users are added one by one, or imported from a spreadsheet.
    </Empty>
  );

  return (
    <Page
      title="Users"
      description={
        inTenant
          ? "The members of this tenant and their roles."
          : "The people and services in the directory, and their roles."
      }
      actions={
        <>
          {can("importUsers") && (
            <Button component={Link} to="/bulk" variant="default" leftSection={<Upload size={16} />}>
              Import
            </Button>
          )}
          {can("createUser") && (
            <Button leftSection={<Plus size={16} />} onClick={() => setCreating(true)}>
              New user
            </Button>
          )}
        </>
      }
    >
      <Panel flush>
        <Group gap="xs" p="md" role="search">
          <SearchInput
            aria-label="Search users"
            placeholder="Username or email"
            flex="1 1 12rem"
            maxLength={255}
            value={search}
            onChange={(text) => setFilters({ search: text })}
          />
          <NativeSelect
            aria-label="Status"
            data={statuses}
            value={status ?? ""}
            onChange={({ currentTarget }) => setFilters({ status: currentTarget.value })}
          />
          <NamePicker
            kind="role"
            aria-label="Assigned role"
            placeholder="Any role"
            w={170}
            value={role}
            onChange={(name) => setFilters({ role: name })}
          />
          {!inTenant && (
            <NamePicker
              kind="tenant"
              aria-label="Tenant"
              placeholder="Any tenant"
              w={150}
              value={tenant}
              onChange={(name) => setFilters({ tenant: name })}
            />
          )}
        </Group>
        <PagedTable label="Users" paged={paged} columns={columns} rowKey={({ uuid }) => uuid} empty={empty} />
      </Panel>
      {creating && <UserDialog onClose={() => setCreating(false)} />}
    </Page>
  );
}
