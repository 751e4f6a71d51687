import { Anchor, Button, Text } from "@mantine/core";
import { Building2, Plus, SearchX } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Link } from "react-router";
import { usePaged } from "../../api/listings";
import { useCan } from "../../app/session";
import { AttributeSummary } from "../../shared/AttributeList";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { linkTo } from "../../shared/links";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { SearchInput } from "../../shared/SearchInput";
import { Time } from "../../shared/Time";
import { useFilters } from "../../shared/useFilters";
import { domainsOf, formOf, tenantKey, type Tenant } from "./tenant";
import { TenantDialog } from "./TenantDialog";
import { TenantView } from "./TenantView";

const columns: Column<Tenant>[] = [
  {
    title: "Tenant",
    cell: (tenant) => (
      <Anchor component={Link} to={linkTo.tenant(tenantKey(tenant))} inherit fw={500}>
        <Recorded text={tenant.name} most={80} />
      </Anchor>
    ),
  },
  {
    title: "Member domains",
    cell(tenant) {
      const domains = domainsOf(tenant);
      return domains.length > 0 ? (
        <Recorded text={domains.join(", ")} most={120} />
      ) : (
        <Text size="sm" c="dimmed">
          None
        </Text>
      );
    },
  },
  { title: "Attributes", cell: (tenant) => <AttributeSummary attributes={formOf(tenant).attributes} /> },
  { title: "Last changed", width: 210, wideOnly: true, cell: ({ updatedAt }) => <Time value={updatedAt} /> },
];

function TenantList(): ReactNode {
  const can = useCan();
  const [{ search }, setFilters] = useFilters("search");
  const paged = usePaged("listTenants", { query: { search } });
  const [creating, setCreating] = useState(false);
  const empty = search ? (
    <Empty icon={SearchX} title="No tenant matches" />
  ) : (
    <Empty icon={Building2} title="No tenants yet">
      You need them only if several customers or organisations share your applications.
    </Empty>
  );
  return (
    <Page
      title="Tenants"
      description="The customers or organisations that share your applications. Roles and policies can be limited to one."
      actions={
        can("createTenant") && (
          <Button leftSection={<Plus size={16} />} onClick={() => setCreating(true)}>
            New tenant
          </Button>
        )
      }
    >
      <Panel flush>
        <SearchInput
          aria-label="Search tenants"
          placeholder="Part of a name"
          m="md"
          maxLength={255}
          value={search}
          onChange={(text) => setFilters({ search: text })}
        />
        <PagedTable label="Tenants" paged={paged} columns={columns} rowKey={({ uuid }) => uuid} empty={empty} />
      </Panel>
      {creating && <TenantDialog onClose={() => setCreating(false)} />}
    </Page>
  );
}

export function TenantsPage(): ReactNode {
  const [{ name }] = useFilters("name");
  return name ? <TenantView key={name} name={name} /> : <TenantList />;
}
