import { Badge, Button, Group, Stack } from "@mantine/core";
import { UserPlus, Users } from "lucide-react";
import { useState, type ReactNode } from "react";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { useCan } from "../../app/session";
import { AssignRoleDialog } from "../../shared/AssignRoleDialog";
import { PagedTable } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { LimitsText, StandingBadge } from "../../shared/LimitsText";
import { Panel } from "../../shared/Panel";
import { SearchInput } from "../../shared/SearchInput";

type User = Schemas["UserEntry"];

export function Holders({ role }: { role: string }): ReactNode {
  const can = useCan();
  const [search, setSearch] = useState("");
  const [assigning, setAssigning] = useState(false);
  const paged = usePaged("listUsers", { query: { role, contains: search, limit: 10 } });
  const named = ({ username, active }: User): ReactNode => (
    <Group gap={6}>
      <EntryLink kind="user" name={username} />
      {active === false && <Badge color="gray">Deactivated</Badge>}
    </Group>
  );
  const limits = ({ roles = [] }: User): ReactNode => (
    <Stack gap="xs">
      {roles
        .filter((assignment) => assignment.role === role)
        .map((assignment, index) => (
          <div key={index}>
            <StandingBadge limits={assignment} />
            <LimitsText limits={assignment} none="None of its own" />
          </div>
        ))}
    </Stack>
  );
  const actions = (
    <>
      <SearchInput
        size="xs"
        aria-label="Search assigned users"
        placeholder="Start of a name"
        value={search}
        onChange={setSearch}
      />
      {can("assignRole") && (
        <Button size="xs" variant="default" leftSection={<UserPlus size={14} />} onClick={() => setAssigning(true)}>
          Assign to a user
        </Button>
      )}
    </>
  );
  return (
    <Panel flush title="Assigned to" actions={actions}>
      <PagedTable
        label="Assigned users"
        paged={paged}
        rowKey={({ username }) => username}
        columns={[
          { title: "User", width: "45%", cell: named },
          { title: "Limits of the assignment", cell: limits },
        ]}
        empty={<Empty icon={Users} title={search ? "No assigned user matches" : "Nobody is assigned this role"} />}
      />
      {assigning && <AssignRoleDialog role={role} onClose={() => setAssigning(false)} />}
    </Panel>
  );
}
