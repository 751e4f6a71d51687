import { Badge, Button, Group } from "@mantine/core";
import { ScrollText, Users } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { useCan } from "../../app/session";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { StandingBadge } from "../../shared/LimitsText";
import { linkTo } from "../../shared/links";
import { Panel } from "../../shared/Panel";

export function Members({ tenant }: { tenant: string }): ReactNode {
  const can = useCan();
  const paged = usePaged("listUsers", { query: { tenant, limit: 10 } });
  const columns: Column<Schemas["UserEntry"]>[] = [
    {
      title: "User",
      cell: ({ username, active }) => (
        <Group gap={6}>
          <EntryLink kind="user" name={username} />
          {active === false && <Badge color="red">Deactivated</Badge>}
        </Group>
      ),
    },
    {
      title: "Roles in this tenant",
      cell: ({ roles = [] }) =>
        roles
          .filter((assignment) => assignment.tenant === tenant)
          .map((assignment, index) => (
            <Group key={index} gap={6}>
              <EntryLink kind="role" name={assignment.role} />
              <StandingBadge limits={assignment} />
            </Group>
          )),
    },
  ];
  const activity = can("listDecisions") && (
    <Button component={Link} to={linkTo.audit({ tenant })} variant="default" size="xs">
      See its requests
    </Button>
  );
  return (
    <Panel
      flush
      title="Members"
      description="Roles that are assigned without a tenant count here too."
      actions={activity}
    >
      <PagedTable
        label="Members"
        paged={paged}
        columns={columns}
        rowKey={({ uuid }) => uuid}
        empty={
          <Empty icon={Users} title="No members yet">
            A user becomes one when they are assigned a role for this tenant.
          </Empty>
        }
      />
    </Panel>
  );
}

const policyColumns: Column<Schemas["PolicyEntry"]>[] = [
  {
    title: "Policy",
    cell: ({ name, active, mode }) => (
      <Group gap={6}>
        <EntryLink kind="policy" name={name} />
        {active === false ? (
          <Badge color="gray">Switched off</Badge>
        ) : (
          mode === "shadow" && <Badge color="violet">Shadow</Badge>
        )}
      </Group>
    ),
  },
  { title: "Description", cell: ({ description }) => description },
];

export function TenantPolicies({ tenant }: { tenant: string }): ReactNode {
  const paged = usePaged("listPolicies", { query: { tenant, limit: 10 } });
  return (
    <Panel flush title="Its own policies" description="Policies without a tenant apply here too.">
      <PagedTable
        label="Policies"
        paged={paged}
        columns={policyColumns}
        rowKey={({ uuid }) => uuid}
        empty={<Empty icon={ScrollText} title="No policy is for this tenant alone" />}
      />
    </Panel>
  );
}
