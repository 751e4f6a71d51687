import { Button, Checkbox, Group, Text } from "@mantine/core";
import { useState, type ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import type { Column } from "../../shared/DataTable";
import { counted, formatCount } from "../../shared/format";
import { filtered, LongTable } from "../../shared/LongTable";
import { Panel } from "../../shared/Panel";
import { useUnsavedGuard } from "../../shared/unsaved";
import { addPermissions } from "./addPermissions";

interface Proposal {
  permission: Schemas["Permission"];
  status?: "new" | "present";
}

interface ProposalsProps<T> {
  description: ReactNode;
  proposals: T[];
  columns: Column<T>[];
  empty: ReactNode;
}

/** A choice is of a route and not of a name, which a later answer could give to another route. */
function routeOf({ permission: { service, action, resource } }: Proposal): string {
  return JSON.stringify([service, action, resource]);
}

function textOf({ permission: { name, action, resource, service = "", description = "" } }: Proposal): string {
  return `${action} ${resource} ${service} ${name} ${description}`;
}

/** Proposed permissions, of which the user chooses some to add. */
export function Proposals<T extends Proposal>({
  description,
  proposals,
  columns,
  empty,
}: ProposalsProps<T>): ReactNode {
  const mayAdd = useCan()("applyModel");
  const [ticked, setTicked] = useState<ReadonlySet<string>>(new Set());
  const [filter, setFilter] = useState("");
  const open = proposals.filter(({ status }) => status !== "present");
  const chosen = open.filter((proposal) => ticked.has(routeOf(proposal))).map(({ permission }) => permission);
  const adding = useWrite(addPermissions, {
    success: ({ counts }) => `${counted(counts.permission?.create ?? 0, "permission")} added`,
    onSuccess: () => setTicked(new Set()),
  });
  useUnsavedGuard(chosen.length > 0);

  function toggle(route: string): void {
    const next = new Set(ticked);
    if (!next.delete(route)) next.add(route);
    setTicked(next);
  }
  const choice: Column<T> = {
    title: "Add",
    untitled: true,
    width: 48,
    cell: (proposal) =>
      proposal.status !== "present" && (
        <Checkbox
          aria-label={`Add ${proposal.permission.name}`}
          checked={ticked.has(routeOf(proposal))}
          disabled={adding.isPending}
          onChange={() => toggle(routeOf(proposal))}
        />
      ),
  };
  const listed = filtered(proposals, textOf, filter)
    .filter(({ status }) => status !== "present")
    .map(routeOf);
  const all = listed.every((route) => ticked.has(route));
  const actions = (
    <Group gap="xs">
      <Text size="sm" c="dimmed" role="status">
        {formatCount(chosen.length)} of {formatCount(open.length)} chosen
      </Text>
      <Button
        variant="default"
        disabled={adding.isPending}
        onClick={() => setTicked(new Set(all ? [] : [...ticked, ...listed]))}
      >
        {all ? "Choose none" : "Choose all"}
      </Button>
      <Button disabled={chosen.length === 0} loading={adding.isPending} onClick={() => adding.mutate(chosen)}>
        {chosen.length === 0 ? "Add permissions" : `Add ${counted(chosen.length, "permission")}`}
      </Button>
    </Group>
  );

  return (
    <Panel flush title="Proposed permissions" description={description} actions={mayAdd && open.length > 0 && actions}>
      <LongTable
        label="Proposed permissions"
        columns={mayAdd ? [choice, ...columns] : columns}
        rows={proposals}
        textOf={textOf}
        empty={empty}
        onFilter={setFilter}
      />
    </Panel>
  );
}
