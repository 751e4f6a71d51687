import { Alert, Badge, Group, Stack, TagsInput, Text } from "@mantine/core";
import { KeyRound, UserX } from "lucide-react";
import { useState, type ReactNode } from "react";
import { hasStatus } from "../../api/error";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import type { Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { LimitsText } from "../../shared/LimitsText";
import { Loaded } from "../../shared/Loaded";
import { LongTable } from "../../shared/LongTable";
import { NamePicker } from "../../shared/NamePicker";
import { Panel } from "../../shared/Panel";
import { useFilters } from "../../shared/useFilters";
import { grantText, PermissionCell, Sources } from "../least-privilege/Grants";

type Permission = Schemas["EffectivePermission"];

function Exceptions({
  permission: { constraints, denies = [], policies = [] },
}: {
  permission: Permission;
}): ReactNode {
  const overruling = [
    ...denies.map((name) => ["permission", name] as const),
    ...policies.map((name) => ["policy", name] as const),
  ];
  return (
    <>
      <LimitsText limits={{ constraints }} none={overruling.length === 0 ? "None" : undefined} />
      {overruling.length > 0 && (
        <Text size="sm">
          May be refused by{" "}
          {overruling.map(([kind, name], index) => (
            <span key={index}>
              {index > 0 && ", "}
              <EntryLink kind={kind} name={name} />
            </span>
          ))}
        </Text>
      )}
    </>
  );
}

const grantColumns: Column<Permission>[] = [
  { title: "Permission", width: "32%", cell: (permission) => <PermissionCell permission={permission} /> },
  { title: "Comes from", width: "36%", cell: ({ sources }) => <Sources sources={sources} /> },
  { title: "Exceptions", cell: (permission) => <Exceptions permission={permission} /> },
];

const denyColumns: Column<Permission>[] = [
  ...grantColumns.slice(0, 1),
  // The conditions of a role or an assignment never lift a deny.
  {
    title: "Comes from",
    width: "36%",
    cell: ({ sources }) => <Sources sources={sources.map((source) => ({ ...source, constraints: undefined }))} />,
  },
  { title: "Applies", cell: ({ constraints }) => <LimitsText limits={{ constraints }} none="Always" /> },
];

const policyColumns: Column<Schemas["Policy"]>[] = [
  { title: "Policy", width: "32%", cell: ({ name }) => <EntryLink kind="policy" name={name} /> },
  { title: "Description", cell: ({ description }) => description },
];

function Access({ access }: { access: Schemas["EffectiveAccess"] }): ReactNode {
  const { active, permissions, denies, policies, notInForce } = access;
  if (!active) {
    return (
      <Panel>
        <Empty icon={UserX} title="A deactivated user has no permissions" />
      </Panel>
    );
  }
  return (
    <>
      {notInForce.length > 0 && (
        <Alert color="gray" role="note">
          Left out, because they have not started, have ended or are switched off:{" "}
          {notInForce.map(({ role }) => role).join(", ")}.
        </Alert>
      )}
      {denies.length > 0 && (
        <Panel
          flush
          title="Denied"
          description="These are refused whatever else grants them."
          actions={<Badge color="red">{denies.length}</Badge>}
        >
          <LongTable label="Denied" columns={denyColumns} rows={denies} textOf={grantText} empty={null} />
        </Panel>
      )}
      <Panel
        flush
        title="Granted"
        description="What their roles give them now."
        actions={<Badge color="gray">{permissions.length}</Badge>}
      >
        <LongTable
          label="Granted"
          columns={grantColumns}
          rows={permissions}
          textOf={grantText}
          empty={<Empty icon={KeyRound} title="No role grants them anything" />}
        />
      </Panel>
      {policies.length > 0 && (
        <Panel
          flush
          title="Policies that bear on them"
          description="These can permit more than the roles do, or refuse some of it."
        >
          <LongTable
            label="Policies"
            columns={policyColumns}
            rows={policies}
            textOf={({ name }) => name}
            empty={null}
          />
        </Panel>
      )}
    </>
  );
}

export function EffectiveAccess({ userId }: { userId: string }): ReactNode {
  const [{ tenant }, setFilters] = useFilters("tenant");
  const [supposed, setSupposed] = useState<string[]>([]);
  const groups = supposed.length > 0 ? supposed : undefined;
  const query = useRead("whatCan", { path: { userId }, query: { tenant, groups } });
  const seen = groups ? [] : (query.data?.groups ?? []);
  return (
    <Stack gap="md">
      <Group gap="sm" align="flex-end">
        <NamePicker
          kind="tenant"
          label="Tenant"
          placeholder="Every tenant"
          w={200}
          value={tenant}
          onChange={(name) => setFilters({ tenant: name })}
        />
        <TagsInput
          label="Suppose these groups"
          placeholder="Type, then Enter"
          w={260}
          value={supposed}
          onChange={setSupposed}
        />
        <Text size="sm" c="dimmed" flex="1 1 18rem" pb={8}>
          {groups
            ? "Shown as if they were in exactly these groups."
            : seen.length > 0
              ? `Their latest requests came with these groups: ${seen.join(", ")}.`
              : query.data && "No recent request of theirs came with a group that gives a role."}
        </Text>
      </Group>
      {hasStatus(query.error, 404) ? (
        <Panel>
          <Empty icon={UserX} title="Nothing is known of this name" />
        </Panel>
      ) : (
        <Loaded query={query}>{(access) => <Access access={access} />}</Loaded>
      )}
    </Stack>
  );
}
