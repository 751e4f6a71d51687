import { Badge, Grid } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { useNavigate } from "react-router";
import { call } from "../../api/client";
import { useEntry } from "../../api/queries";
import type { Tagged } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { confirm } from "../../shared/confirm";
import { describeCondition } from "../../shared/describeCondition";
import { EntryPage } from "../../shared/EntryPage";
import { Facts } from "../../shared/Facts";
import { Panel } from "../../shared/Panel";
import { Time } from "../../shared/Time";
import { Covers, ServiceName } from "./Covers";
import { HoldingRoles } from "./HoldingRoles";
import { isEditable, permissionKey, type Permission } from "./permission";
import { PermissionDialog } from "./PermissionDialog";

function Details({ permission }: { permission: Permission }): ReactNode {
  const { service, constraints, createdAt, updatedAt } = permission;
  return (
    <Panel title="Details">
      <Facts
        facts={{
          Covers: <Covers permission={permission} />,
          Service: <ServiceName service={service} />,
          Condition: constraints ? `Only if ${describeCondition(constraints)}` : "None",
          Created: <Time value={createdAt} />,
          "Last changed": <Time value={updatedAt} />,
        }}
      />
    </Panel>
  );
}

export function PermissionView({ name }: { name: string }): ReactNode {
  const can = useCan();
  const navigate = useNavigate();
  const query = useEntry("getPermission", { path: { name } });
  const permission = query.data?.data;
  const [editing, setEditing] = useState(false);
  const deletion = useWrite(
    ({ data, etag }: Tagged<Permission>) =>
      call("deletePermission", { path: { name: permissionKey(data) }, ifMatch: etag }),
    { success: "Permission deleted", onSuccess: () => void navigate("/permissions") },
  );

  async function remove(stored: Tagged<Permission>): Promise<void> {
    const title = `Delete ${stored.data.name}?`;
    const body =
      "It is deleted for good. That is refused while a role grants or denies it, so nobody's access changes.";
    if (await confirm({ title, body, action: "Delete permission" })) deletion.mutate(stored);
  }

  return (
    <EntryPage
      kind="permission"
      name={permission?.name ?? name}
      query={query}
      back={{ to: "/permissions", label: "Permissions" }}
      description={permission?.description}
      badges={permission?.builtIn && <Badge color="gray">Built in</Badge>}
      onEdit={permission && isEditable(permission) && can("replacePermission") ? () => setEditing(true) : undefined}
      onDelete={!permission?.builtIn && can("deletePermission") ? (stored) => void remove(stored) : undefined}
    >
      {(stored) => (
        <>
          <Grid>
            <Grid.Col span={{ base: 12, lg: 5 }}>
              <Details permission={stored.data} />
            </Grid.Col>
            <Grid.Col span={{ base: 12, lg: 7 }}>
              {can("listRoles") && <HoldingRoles permission={stored.data.name} />}
            </Grid.Col>
          </Grid>
          {editing && <PermissionDialog stored={stored} onClose={() => setEditing(false)} />}
        </>
      )}
    </EntryPage>
  );
}
