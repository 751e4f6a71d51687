import { Anchor, Button, Tabs } from "@mantine/core";
import { FolderTree, Plus, SearchX } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Link } from "react-router";
import { usePaged } from "../../api/listings";
import { useCan } from "../../app/session";
import { AttributeSummary } from "../../shared/AttributeList";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { SearchInput } from "../../shared/SearchInput";
import { Time } from "../../shared/Time";
import { useFilters } from "../../shared/useFilters";
import { RelationshipSearch } from "./Relationships";
import { linkToResource, type Resource } from "./resource";
import { ResourceDialog } from "./ResourceDialog";
import { ResourceView } from "./ResourceView";

const columns: Column<Resource>[] = [
  {
    title: "Resource",
    cell: (entry) => (
      <Anchor component={Link} to={linkToResource(entry)} inherit fw={500}>
        <Recorded text={entry.resource} most={160} />
      </Anchor>
    ),
  },
  { title: "Attributes", cell: ({ attributes }) => <AttributeSummary attributes={attributes} /> },
  { title: "Last changed", width: 210, wideOnly: true, cell: ({ updatedAt }) => <Time value={updatedAt} /> },
];

function ResourceList(): ReactNode {
  const [{ search }, setFilters] = useFilters("search");
  const paged = usePaged("listResources", { query: { search } });
  const empty = search ? (
    <Empty icon={SearchX} title="No resource matches">
      The search finds the start of a path, as it was written.
    </Empty>
  ) : (
    <Empty icon={FolderTree} title="No resources yet">
      Permissions work without them. Add one when a policy needs to know something about a path.
    </Empty>
  );
  return (
    <Panel flush>
      <SearchInput
        aria-label="Search resources"
        placeholder="Start of a path"
        m="md"
        maxLength={255}
        value={search}
        onChange={(text) => setFilters({ search: text })}
      />
      <PagedTable label="Resources" paged={paged} columns={columns} rowKey={({ uuid }) => uuid} empty={empty} />
    </Panel>
  );
}

export function ResourcesPage(): ReactNode {
  const can = useCan();
  const [{ name, tab }, setFilters] = useFilters("name", "tab");
  const [creating, setCreating] = useState(false);
  if (name) return <ResourceView key={name} name={name} />;
  const related = tab === "relationships" && can("listRelationships");
  return (
    <Page
      title="Resources"
      description="What policies know about your applications' paths: facts such as an owner, and who is related to them."
      actions={
        can("createResource") && (
          <Button leftSection={<Plus size={16} />} onClick={() => setCreating(true)}>
            New resource
          </Button>
        )
      }
    >
      <Tabs
        value={related ? "relationships" : "attributes"}
        onChange={(next) => setFilters({ tab: next === "relationships" ? next : "" })}
      >
        <Tabs.List>
          <Tabs.Tab value="attributes">Attributes</Tabs.Tab>
          {can("listRelationships") && <Tabs.Tab value="relationships">Relationships</Tabs.Tab>}
        </Tabs.List>
        <Tabs.Panel value="attributes" pt="md">
          {!related && <ResourceList />}
        </Tabs.Panel>
        <Tabs.Panel value="relationships" pt="md">
          {related && <RelationshipSearch />}
        </Tabs.Panel>
      </Tabs>
      {creating && <ResourceDialog onClose={() => setCreating(false)} />}
    </Page>
  );
}
