import { Text } from "@mantine/core";
import type { ReactNode } from "react";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { DataTable, type Column } from "../../shared/DataTable";
import { EntryLink } from "../../shared/EntryLink";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { Conflicts } from "./Conflicts";

export function StoredConflictsPanel(): ReactNode {
  const query = useRead("listConflicts", {});
  return (
    <Panel title="Conflicts" description="Where rules contradict each other, or can never have an effect.">
      <Loaded query={query}>
        {({ conflictWarnings, conflictsIncomplete }) =>
          conflictWarnings.length > 0 || conflictsIncomplete ? (
            <Conflicts conflicts={conflictWarnings} incomplete={conflictsIncomplete} />
          ) : (
            <Text size="sm">None was found.</Text>
          )
        }
      </Loaded>
    </Panel>
  );
}

const deletionColumns: Column<Schemas["LogEntry"]>[] = [
  { title: "Policy", width: "34%", cell: ({ name }) => <EntryLink kind="policy" name={name} /> },
  { title: "Deleted by", cell: ({ actor }) => <Recorded text={actor} most={80} /> },
  { title: "When", width: 220, cell: ({ at }) => <Time value={at} /> },
];

/** Shows nothing while there are no deletions. */
export function DeletedPanel(): ReactNode {
  const query = useRead("listChanges", { query: { kind: "policy", action: "delete", limit: 10 } });
  if (query.isPending || query.data?.items.length === 0) return null;
  return (
    <Panel title="Latest deletions" description="Open one to see its history, or to restore it." flush>
      <Loaded query={query}>
        {({ items }) => (
          <DataTable
            label="Latest deletions"
            columns={deletionColumns}
            rows={items}
            rowKey={({ id }) => String(id)}
            empty={null}
          />
        )}
      </Loaded>
    </Panel>
  );
}
