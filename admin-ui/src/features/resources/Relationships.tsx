import { Group } from "@mantine/core";
import { Link2 } from "lucide-react";
import type { ReactNode } from "react";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { LimitsText, StandingBadge } from "../../shared/LimitsText";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { SearchInput } from "../../shared/SearchInput";
import { useFilters } from "../../shared/useFilters";

const columns: Column<Schemas["UserRelationship"]>[] = [
  { title: "User", cell: ({ user }) => <EntryLink kind="user" name={user} /> },
  {
    title: "Relation",
    cell: (relationship) => (
      <Group gap={6}>
        <Recorded text={relationship.relation} />
        <StandingBadge limits={relationship} />
      </Group>
    ),
  },
  { title: "Resource", cell: ({ resource }) => <Recorded text={resource} most={160} /> },
  { title: "Limits", cell: (relationship) => <LimitsText limits={relationship} none="None" /> },
];

/** Every user's relationships that reach any part of a resource. */
export function RelationshipTable(query: { resource?: string; relation?: string }): ReactNode {
  const paged = usePaged("listRelationships", { query });
  return (
    <PagedTable
      label="Relationships"
      paged={paged}
      columns={columns}
      rowKey={(_, index) => String(index)}
      empty={
        <Empty icon={Link2} title="No relationships found">
          They are added and ended on a user's page.
        </Empty>
      }
    />
  );
}

export function RelationshipSearch(): ReactNode {
  const [{ resource, relation }, setFilters] = useFilters("resource", "relation");
  return (
    <Panel flush>
      <Group gap="xs" p="md" role="search">
        <SearchInput
          aria-label="Resource"
          placeholder="A whole path, or a pattern such as customers/*"
          flex="1 1 16rem"
          value={resource}
          onChange={(text) => setFilters({ resource: text })}
        />
        <SearchInput
          aria-label="Relation"
          placeholder="Any relation"
          leftSection={null}
          w={180}
          value={relation}
          onChange={(text) => setFilters({ relation: text })}
        />
      </Group>
      <RelationshipTable resource={resource} relation={relation} />
    </Panel>
  );
}
