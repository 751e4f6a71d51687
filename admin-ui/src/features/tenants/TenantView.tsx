import { Grid, Stack } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { useNavigate } from "react-router";
import { call } from "../../api/client";
import { useEntry } from "../../api/queries";
import type { Tagged } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { AttributeList } from "../../shared/AttributeList";
import { confirm } from "../../shared/confirm";
import { EntryPage } from "../../shared/EntryPage";
import { Facts } from "../../shared/Facts";
import { Panel } from "../../shared/Panel";
import { Time } from "../../shared/Time";
import { domainsOf, formOf, tenantKey, type Tenant } from "./tenant";
import { TenantDialog } from "./TenantDialog";
import { Members, TenantPolicies } from "./TenantPanels";

function Details({ tenant }: { tenant: Tenant }): ReactNode {
  const { attributes } = formOf(tenant);
  return (
    <Stack gap="md">
      <Panel title="Details">
        <Facts
          facts={{
            "Member domains": domainsOf(tenant).join(", ") || "None",
            Created: <Time value={tenant.createdAt} />,
            "Last changed": <Time value={tenant.updatedAt} />,
          }}
        />
      </Panel>
      <Panel title="Attributes">
        <AttributeList attributes={attributes} />
      </Panel>
    </Stack>
  );
}

export function TenantView({ name }: { name: string }): ReactNode {
  const can = useCan();
  const navigate = useNavigate();
  const query = useEntry("getTenant", { path: { name } });
  const [editing, setEditing] = useState(false);
  const deletion = useWrite(
    ({ data, etag }: Tagged<Tenant>) => call("deleteTenant", { path: { name: tenantKey(data) }, ifMatch: etag }),
    { success: "Tenant deleted", onSuccess: () => void navigate("/tenants") },
  );

  async function remove(stored: Tagged<Tenant>): Promise<void> {
    const title = `Delete ${stored.data.name}?`;
    const body =
      "Its attributes are deleted for good. That is refused while an assignment, relationship, role or policy names it. Its audit records stay under its name, so never give that name to another customer.";
    if (await confirm({ title, body, action: "Delete tenant" })) deletion.mutate(stored);
  }

  return (
    <EntryPage
      kind="tenant"
      name={query.data?.data.name ?? name}
      query={query}
      back={{ to: "/tenants", label: "Tenants" }}
      onEdit={can("replaceTenant") ? () => setEditing(true) : undefined}
      onDelete={can("deleteTenant") ? (stored) => void remove(stored) : undefined}
    >
      {(stored) => (
        <>
          <Grid>
            <Grid.Col span={{ base: 12, lg: 5 }}>
              <Details tenant={stored.data} />
            </Grid.Col>
            <Grid.Col span={{ base: 12, lg: 7 }}>
              <Stack gap="md">
                {can("listUsers") && <Members tenant={stored.data.name} />}
                {can("listPolicies") && <TenantPolicies tenant={stored.data.name} />}
              </Stack>
            </Grid.Col>
          </Grid>
          {editing && <TenantDialog stored={stored} onClose={() => setEditing(false)} />}
        </>
      )}
    </EntryPage>
  );
}
