import { ActionIcon, Button, Menu, SimpleGrid } from "@mantine/core";
import { Copy, Ellipsis, Gauge, History, Pencil, Power, Trash2 } from "lucide-react";
import { useMemo, useState, type ReactNode } from "react";
import { Link, Navigate } from "react-router";
import { useAll } from "../../api/listings";
import type { Tagged } from "../../api/types";
import { useCan } from "../../app/session";
import { linkTo } from "../../shared/links";
import { Loaded } from "../../shared/Loaded";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { useFilters } from "../../shared/useFilters";
import { DeleteRoleDialog } from "./DeleteRoleDialog";
import { Family } from "./family";
import { HierarchyPicture } from "./HierarchyPicture";
import { Holders } from "./Holders";
import { useRoleRights } from "./rights";
import type { RoleEntry } from "./role";
import { RoleBadges } from "./RoleBadges";
import { RoleFacts } from "./RoleFacts";
import { RolePermissions } from "./RolePermissions";
import { SwitchRoleDialog } from "./SwitchRoleDialog";
import { useStoredRole } from "./useStoredRole";

function Actions({ stored, roles }: { stored: Tagged<RoleEntry>; roles: RoleEntry[] }): ReactNode {
  const can = useCan();
  const rights = useRoleRights();
  const [dialog, setDialog] = useState<"switch" | "delete">();
  const close = (): void => setDialog(undefined);
  const { name, builtIn, active } = stored.data;
  const changeable = !rights.whyFixed(stored.data);
  const items = [
    can("getRolePrivileges") && (
      <Menu.Item key="use" component={Link} to={linkTo.roleUse(name)} leftSection={<Gauge size={16} />}>
        What its holders use
      </Menu.Item>
    ),
    can("listChanges") && (
      <Menu.Item
        key="log"
        component={Link}
        to={linkTo.changes({ kind: "role", name })}
        leftSection={<History size={16} />}
      >
        History of changes
      </Menu.Item>
    ),
    can("createRole") && (
      <Menu.Item key="copy" component={Link} to={linkTo.roleCopy(name)} leftSection={<Copy size={16} />}>
        Make a copy
      </Menu.Item>
    ),
    changeable && rights.edit && (
      <Menu.Item key="switch" leftSection={<Power size={16} />} onClick={() => setDialog("switch")}>
        {active === false ? "Switch on" : "Switch off"}
      </Menu.Item>
    ),
    changeable && !builtIn && can("deleteRole") && (
      <Menu.Item key="delete" color="red" leftSection={<Trash2 size={16} />} onClick={() => setDialog("delete")}>
        Delete
      </Menu.Item>
    ),
  ].filter(Boolean);
  return (
    <>
      {rights.mayEdit(stored.data) && (
        <Button component={Link} to={linkTo.roleEditor(name)} leftSection={<Pencil size={16} />}>
          Edit
        </Button>
      )}
      {items.length > 0 && (
        <Menu position="bottom-end">
          <Menu.Target>
            <ActionIcon variant="default" size={36} aria-label="More actions">
              <Ellipsis size={18} />
            </ActionIcon>
          </Menu.Target>
          <Menu.Dropdown>{items}</Menu.Dropdown>
        </Menu>
      )}
      {dialog === "switch" && <SwitchRoleDialog stored={stored} onClose={close} />}
      {dialog === "delete" && <DeleteRoleDialog stored={stored} roles={roles} onClose={close} />}
    </>
  );
}

function Overview({ role, roles }: { role: RoleEntry; roles: RoleEntry[] }): ReactNode {
  const can = useCan();
  const family = useMemo(() => new Family([...roles.filter(({ name }) => name !== role.name), role]), [roles, role]);
  return (
    <>
      <SimpleGrid cols={{ base: 1, lg: 2 }} spacing="md">
        <RoleFacts role={role} family={family} />
        {can("listUsers") && <Holders role={role.name} />}
      </SimpleGrid>
      {can("listPermissions") && <RolePermissions role={role} roles={roles} />}
      {family.links(role.name).length > 0 && (
        <Panel flush title="Its place in the hierarchy">
          <HierarchyPicture family={family} focus={role.name} linkOf={linkTo.role} height="26rem" />
        </Panel>
      )}
    </>
  );
}

function NamedRole({ name }: { name: string }): ReactNode {
  const stored = useStoredRole(name);
  const roles = useAll("listRoles", {});
  const role = stored.data?.data;
  return (
    <Page
      title={name}
      back={{ to: "/roles", label: "Roles" }}
      description={role?.description}
      badges={role && <RoleBadges role={role} />}
      actions={stored.data && <Actions stored={stored.data} roles={roles.data ?? []} />}
    >
      <Loaded query={stored}>
        {({ data }) => <Loaded query={roles}>{(all) => <Overview role={data} roles={all} />}</Loaded>}
      </Loaded>
    </Page>
  );
}

export function RolePage(): ReactNode {
  const [{ name }] = useFilters("name");
  return name ? <NamedRole key={name} name={name} /> : <Navigate to="/roles" replace />;
}
