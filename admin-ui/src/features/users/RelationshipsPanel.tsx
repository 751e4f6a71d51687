import { Button, Code, Group, List } from "@mantine/core";
import { Link2, Plus } from "lucide-react";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { sameJson } from "../../api/json";
import type { Schemas, Tagged } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { announceFailure } from "../../shared/announce";
import { confirm } from "../../shared/confirm";
import type { Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { counted } from "../../shared/format";
import { LimitsText, StandingBadge } from "../../shared/LimitsText";
import { LongTable } from "../../shared/LongTable";
import { Panel } from "../../shared/Panel";
import { RelationshipDialog } from "./RelationshipDialog";
import { userKey, type User } from "./user";

type Relationship = Schemas["Relationship"];

function describe({ relation, resource, tenant }: Relationship): string {
  return `${relation} ${resource}${tenant ? ` in ${tenant}` : ""}`;
}

function outcomeOf({ revokedCount, remaining }: Schemas["UnrelatedWritten"]): string {
  const ended = `${counted(revokedCount, "relationship")} ended`;
  return remaining.length > 0 ? `${ended}, but they keep ${counted(remaining.length, "wider one")}` : ended;
}

function Consequences({ overlapping }: { overlapping: Relationship[] }): ReactNode {
  if (overlapping.length === 0)
    return "Access that depends on it ends at once, and so does any refusal that depends on it.";
  return (
    <>
      These overlap it. Those that lie wholly within it end too, and wider ones stay.
      <List size="sm" mt="xs">
        {overlapping.map((other) => (
          <List.Item key={describe(other)}>{describe(other)}</List.Item>
        ))}
      </List>
    </>
  );
}

export function RelationshipsPanel({ stored }: { stored: Tagged<User> }): ReactNode {
  const can = useCan();
  const path = { userId: userKey(stored.data) };
  const [dialog, setDialog] = useState<{ edited?: Relationship }>();
  const revocation = useWrite((write: () => Promise<Schemas["UnrelatedWritten"]>) => write(), { success: outcomeOf });

  async function end(relationship: Relationship): Promise<void> {
    const query = { relation: relationship.relation, resource: relationship.resource, tenant: relationship.tenant };
    const reached = can("listUserRelationships") ? await call("listUserRelationships", { path, query }) : stored.data;
    const overlapping = (reached.relationships ?? []).filter((other) => !sameJson(other, relationship));
    const question = {
      title: `End ${describe(relationship)}?`,
      body: <Consequences overlapping={overlapping} />,
      action: "End relationship",
    };
    if (await confirm(question))
      revocation.mutate(() => call("revokeUserRelationships", { path, query, ifMatch: stored.etag }));
  }

  const columns: Column<Relationship>[] = [
    {
      title: "Relation",
      cell: (relationship) => (
        <Group gap={6}>
          <bdi>{relationship.relation}</bdi>
          <StandingBadge limits={relationship} />
        </Group>
      ),
    },
    { title: "Resource", cell: ({ resource }) => <Code>{resource}</Code> },
    { title: "Limits", cell: (relationship) => <LimitsText limits={relationship} none="None" /> },
    {
      title: "Actions",
      untitled: true,
      cell: (relationship) => (
        <Group gap={4} justify="flex-end" wrap="nowrap">
          {can("relate") && (
            <Button
              variant="subtle"
              size="compact-sm"
              aria-label={`Edit dates of ${describe(relationship)}`}
              onClick={() => setDialog({ edited: relationship })}
            >
              Edit
            </Button>
          )}
          {can("revokeUserRelationships") && (
            <Button
              variant="subtle"
              color="red"
              size="compact-sm"
              aria-label={`End ${describe(relationship)}`}
              disabled={revocation.isPending}
              onClick={() => void end(relationship).catch(announceFailure)}
            >
              End
            </Button>
          )}
        </Group>
      ),
    },
  ];

  return (
    <Panel
      flush
      title="Relationships"
      description="Ties to resources, for conditions to test. Alone they grant nothing."
      actions={
        can("relate") && (
          <Button size="xs" variant="default" leftSection={<Plus size={14} />} onClick={() => setDialog({})}>
            Add a relationship
          </Button>
        )
      }
    >
      <LongTable
        label="Relationships"
        columns={columns}
        rows={stored.data.relationships ?? []}
        textOf={describe}
        empty={<Empty icon={Link2} title="No relationships" />}
      />
      {dialog && <RelationshipDialog stored={stored} edited={dialog.edited} onClose={() => setDialog(undefined)} />}
    </Panel>
  );
}
