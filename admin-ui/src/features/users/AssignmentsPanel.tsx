import { Button, Group, Text } from "@mantine/core";
import { Plus, Shield } from "lucide-react";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { useEntry } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { AssignRoleDialog } from "../../shared/AssignRoleDialog";
import { confirm } from "../../shared/confirm";
import { DataTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { standingOf } from "../../shared/limits";
import { describeLimits, LimitsText, StandingBadge } from "../../shared/LimitsText";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { spellUnseen } from "../../shared/Recorded";
import { useModelZone } from "../../shared/ScheduleInputs";
import { Time } from "../../shared/Time";
import { revokedWith, rewriteAssignment, withoutHistory } from "./assignments";
import { LimitsDialog } from "./LimitsDialog";
import { PendingRequests } from "./PendingRequests";
import { userKey, type Assignment, type User } from "./user";

type Entry = Schemas["AssignmentEntry"];

export function AssignmentsPanel({ user }: { user: User }): ReactNode {
  const can = useCan();
  const zone = useModelZone();
  const userId = userKey(user);
  const query = useEntry("listAssignments", { path: { userId } });
  const [assigning, setAssigning] = useState(false);
  const [editing, setEditing] = useState<Assignment>();
  const revocation = useWrite((write: () => Promise<unknown>) => write(), { success: "Role revoked" });

  async function revoke(entry: Entry): Promise<void> {
    const { role, tenant } = entry;
    const held = query.data?.data.roles ?? [];
    const ifMatch = query.data?.etag;
    const reached = revokedWith(entry, held);
    const together = reached.length;
    const singly = together > 1 && can("updateUser");
    const ended = singly ? [entry] : reached;
    const others = held.filter(
      (other) => other.role === role && !ended.includes(other) && standingOf(other) === "in force",
    );
    const keptLimits = others.map((other) => describeLimits(other, zone).join("; ") || "No limits");
    const agreed = await confirm({
      title: spellUnseen(`Revoke ${role} from ${user.username}?`),
      action: "Revoke role",
      body: (
        <>
          {describeLimits(entry, zone).map((limit) => (
            <div key={limit}>{limit}</div>
          ))}
          <Text size="sm" mt={4}>
            {others.length > 0
              ? `They keep this role through another assignment (${keptLimits.join(") and another (")}).`
              : "They lose whatever only this role gives them, and are freed of what only it denies."}
            {together > 1 && !singly && ` All ${together} of their assignments of this role end together.`}
          </Text>
        </>
      ),
    });
    if (!agreed) return;
    revocation.mutate(() =>
      singly
        ? rewriteAssignment(userId, withoutHistory(entry))
        : call("revokeRole", { path: { userId, roleId: role }, query: { tenant }, ifMatch }),
    );
  }

  const columns: Column<Entry>[] = [
    {
      title: "Role",
      cell: (entry) => (
        <Group gap={6}>
          <EntryLink kind="role" name={entry.role} />
          <StandingBadge limits={entry} />
        </Group>
      ),
    },
    { title: "Limits", cell: (entry) => <LimitsText limits={entry} none="None" /> },
    {
      title: "Assigned",
      wideOnly: true,
      cell: ({ assignedAt, assignedBy }) => (
        <Text size="xs" c="dimmed">
          <Time value={assignedAt} />
          <br />
          by <bdi>{assignedBy}</bdi>
        </Text>
      ),
    },
    {
      title: "Actions",
      untitled: true,
      cell: (entry) => (
        <Group gap={4} justify="flex-end" wrap="nowrap">
          {can("updateUser") && (
            <Button
              variant="subtle"
              size="compact-sm"
              aria-label={`Edit limits of ${entry.role}`}
              onClick={() => setEditing(withoutHistory(entry))}
            >
              Edit
            </Button>
          )}
          {can("revokeRole") && (
            <Button
              variant="subtle"
              color="red"
              size="compact-sm"
              aria-label={`Revoke ${entry.role}`}
              disabled={revocation.isPending}
              onClick={() => void revoke(entry)}
            >
              Revoke
            </Button>
          )}
        </Group>
      ),
    },
  ];

  return (
    <Panel
      flush
      title="Roles"
      description="Assigned by name. Groups and public roles can give more."
      actions={
        can("assignRole") && (
          <Button size="xs" leftSection={<Plus size={14} />} onClick={() => setAssigning(true)}>
            Assign a role
          </Button>
        )
      }
    >
      {can("listRoleRequests") && <PendingRequests username={user.username} />}
      <Loaded query={query}>
        {({ data }) => (
          <DataTable
            label="Roles"
            columns={columns}
            rows={data.roles}
            rowKey={({ id }) => id}
            empty={<Empty icon={Shield} title="No role is assigned" />}
          />
        )}
      </Loaded>
      {assigning && <AssignRoleDialog user={user.username} userKey={userId} onClose={() => setAssigning(false)} />}
      {editing && <LimitsDialog userId={userId} assignment={editing} onClose={() => setEditing(undefined)} />}
    </Panel>
  );
}
