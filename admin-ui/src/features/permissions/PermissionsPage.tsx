import { Anchor, Badge, Button, Group, Text } from "@mantine/core";
import { KeyRound, Plus, ScanSearch } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Link } from "react-router";
import { usePaged } from "../../api/listings";
import { useCan } from "../../app/session";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { linkTo } from "../../shared/links";
import { NamePicker } from "../../shared/NamePicker";
import { NoMatch } from "../../shared/NoMatch";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { SearchInput } from "../../shared/SearchInput";
import { useFilters } from "../../shared/useFilters";
import { Covers, ServiceName } from "./Covers";
import { permissionKey, type Permission } from "./permission";
import { PermissionDialog } from "./PermissionDialog";
import { PermissionView } from "./PermissionView";

const columns: Column<Permission>[] = [
  {
    title: "Permission",
    width: "33%",
    cell: (permission) => (
      <>
        <Group gap={6}>
          <Anchor component={Link} to={linkTo.permission(permissionKey(permission))} inherit fw={500} miw={0}>
            <Recorded text={permission.name} most={120} />
          </Anchor>
          {permission.builtIn && <Badge color="gray">Built in</Badge>}
          {permission.constraints && <Badge color="gray">Has a condition</Badge>}
        </Group>
        <Text size="xs" c="dimmed" lineClamp={2}>
          {permission.description}
        </Text>
      </>
    ),
  },
  { title: "Covers", cell: (permission) => <Covers permission={permission} /> },
  { title: "Service", width: "16%", cell: ({ service }) => <ServiceName service={service} /> },
];

function PermissionList(): ReactNode {
  const can = useCan();
  const [filters, setFilters] = useFilters("search", "service", "role");
  const paged = usePaged("listPermissions", { query: filters });
  const [creating, setCreating] = useState(false);

  const empty = Object.values(filters).some(Boolean) ? (
    <NoMatch title="No permission matches" filters={filters}>
      {filters.service && "A service is found by its whole name."}
    </NoMatch>
  ) : (
    <Empty icon={KeyRound} title="No permissions yet" />
  );

  return (
    <Page
      title="Permissions"
      description="Each names an action on some resources. It has no effect until a role grants or denies it."
      actions={
        <>
          {(can("suggestPermissions") || can("discoverPermissions")) && (
            <Button
              component={Link}
              to="/permissions/discover"
              variant="default"
              leftSection={<ScanSearch size={16} />}
            >
              Discover
            </Button>
          )}
          {can("createPermission") && (
            <Button leftSection={<Plus size={16} />} onClick={() => setCreating(true)}>
              New permission
            </Button>
          )}
        </>
      }
    >
      <Panel flush>
        <Group gap="xs" p="md" role="search">
          <SearchInput
            aria-label="Search permissions"
            placeholder="Part of a name or description"
            flex="1 1 16rem"
            maxLength={255}
            value={filters.search}
            onChange={(search) => setFilters({ search })}
          />
          <SearchInput
            aria-label="Service"
            placeholder="Any service"
            leftSection={null}
            w={160}
            maxLength={255}
            value={filters.service}
            onChange={(service) => setFilters({ service })}
          />
          <NamePicker
            kind="role"
            aria-label="Listed by role"
            placeholder="Any role"
            w={200}
            value={filters.role}
            onChange={(role) => setFilters({ role })}
          />
        </Group>
        <PagedTable label="Permissions" paged={paged} columns={columns} rowKey={({ uuid }) => uuid} empty={empty} />
      </Panel>
      {creating && <PermissionDialog onClose={() => setCreating(false)} />}
    </Page>
  );
}

export function PermissionsPage(): ReactNode {
  const [{ name }] = useFilters("name");
  return name ? <PermissionView key={name} name={name} /> : <PermissionList />;
}
