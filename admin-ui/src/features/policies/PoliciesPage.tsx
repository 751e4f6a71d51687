import { Anchor, Badge, Button, Group, NativeSelect, Text } from "@mantine/core";
import { Plus, ScrollText } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { usePaged } from "../../api/listings";
import { useCan, useSession } from "../../app/session";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { counted } from "../../shared/format";
import { linkTo } from "../../shared/links";
import { NamePicker } from "../../shared/NamePicker";
import { NoMatch } from "../../shared/NoMatch";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { SearchInput } from "../../shared/SearchInput";
import { useFilters } from "../../shared/useFilters";
import { DeletedPanel, StoredConflictsPanel } from "./ListPanels";
import { defaultPriority, permits, policyKey, useTemplate, type StoredPolicy } from "./policy";
import { StatusBadge } from "./StatusBadge";

const states = [
  { value: "", label: "Any status" },
  { value: "true", label: "Active or shadow" },
  { value: "false", label: "Off" },
];

function Reach({ policy: { target = {}, tenant } }: { policy: StoredPolicy }): ReactNode {
  const { resources, actions, services } = target;
  const limits = [actions?.join(", "), services && `in ${services.join(", ")}`, tenant && `for ${tenant}`];
  return (
    <>
      {resources ? <Recorded text={resources.join(", ")} most={80} /> : "All resources"}
      <Text size="xs" c="dimmed">
        <Recorded text={limits.filter(Boolean).join(" ")} most={80} />
      </Text>
    </>
  );
}

function Effects({ policy: { rules = [], template: name, secondApproval } }: { policy: StoredPolicy }): ReactNode {
  const template = useTemplate(name);
  return (
    <>
      <Group gap={4}>
        {template?.restricts && <Badge color="red">Restricts</Badge>}
        {rules.some((rule) => !permits(rule)) && <Badge color="red">Refuses</Badge>}
        {(template?.restricts === false || rules.some(permits)) && <Badge color="green">Permits</Badge>}
        {secondApproval && <Badge color="blue">Second approval</Badge>}
      </Group>
      <Text size="xs" c="dimmed" mt={2}>
        {template?.title ?? name ?? (rules.length > 0 ? counted(rules.length, "rule") : !secondApproval && "No rules")}
      </Text>
    </>
  );
}

function Priority({ policy: { priority, template, rules } }: { policy: StoredPolicy }): ReactNode {
  if (useTemplate(template)?.restricts) return "Highest";
  return (template ?? rules) ? (priority ?? defaultPriority) : "–";
}

const columns: Column<StoredPolicy>[] = [
  {
    title: "Policy",
    width: "34%",
    cell: (policy) => (
      <>
        <Anchor component={Link} to={linkTo.policy(policyKey(policy))} inherit fw={500}>
          <Recorded text={policy.name} most={80} />
        </Anchor>
        <Text size="xs" c="dimmed" lineClamp={2}>
          {policy.description}
        </Text>
      </>
    ),
  },
  { title: "Applies to", cell: (policy) => <Reach policy={policy} /> },
  { title: "What it does", width: "20%", cell: (policy) => <Effects policy={policy} /> },
  { title: "Priority", align: "right", width: 90, wideOnly: true, cell: (policy) => <Priority policy={policy} /> },
  { title: "Status", width: 100, cell: (policy) => <StatusBadge policy={policy} /> },
];

export function PoliciesPage(): ReactNode {
  const can = useCan();
  const inTenant = useSession().tenant !== undefined;
  const [filters, setFilters] = useFilters("search", "active", "tenant");
  const { search, tenant } = filters;
  const active = filters.active === "true" || filters.active === "false" ? filters.active : undefined;
  const paged = usePaged("listPolicies", { query: { search, active, tenant } });

  const empty = Object.values(filters).some(Boolean) ? (
    <NoMatch title="No policy matches" filters={filters} />
  ) : (
    <Empty icon={ScrollText} title="No policies yet">
      Roles alone decide. A policy can limit them to certain hours, addresses or departments.
    </Empty>
  );
  return (
    <Page
      title="Policies"
      description="Rules that refuse or permit by time, place and attributes, on top of what roles grant."
      actions={
        can("createPolicy") && (
          <Button component={Link} to="/policies/new" leftSection={<Plus size={16} />}>
            New policy
          </Button>
        )
      }
    >
      <Panel flush>
        <Group gap="xs" p="md" role="search">
          <SearchInput
            aria-label="Search policies"
            placeholder="Part of a name or description"
            flex="1 1 16rem"
            maxLength={255}
            value={search}
            onChange={(text) => setFilters({ search: text })}
          />
          <NativeSelect
            aria-label="Status"
            data={states}
            value={active ?? ""}
            onChange={({ currentTarget }) => setFilters({ active: currentTarget.value })}
          />
          {!inTenant && (
            <NamePicker
              kind="tenant"
              aria-label="Tenant"
              placeholder="Any tenant"
              w={180}
              value={tenant}
              onChange={(name) => setFilters({ tenant: name })}
            />
          )}
        </Group>
        <PagedTable label="Policies" paged={paged} columns={columns} rowKey={({ uuid }) => uuid} empty={empty} />
      </Panel>
      {can("listConflicts") && <StoredConflictsPanel />}
      {can("listChanges") && <DeletedPanel />}
    </Page>
  );
}
