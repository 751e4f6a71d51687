import { ActionIcon, Box, Button, Group, Text } from "@mantine/core";
import { Pencil, Plus, Split, Trash2 } from "lucide-react";
import { useState, type ReactNode } from "react";
import { call, callTagged } from "../../api/client";
import { sameJson } from "../../api/json";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { confirm } from "../../shared/confirm";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { NameList } from "../../shared/NameList";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { SearchInput } from "../../shared/SearchInput";
import { useFilters } from "../../shared/useFilters";
import { EditSeparationDialog, SeparationDialog } from "./SeparationDialog";

type Separation = Schemas["SeparationEntry"];

/** A listing has no ETags, so the entry is read again and must be the one that was shown. */
async function deleteAsShown(shown: Separation): Promise<unknown> {
  const path = { name: shown.uuid };
  const { data, etag } = await callTagged("getSeparation", { path });
  if (!sameJson(data, shown))
    throw new Error("Someone else changed this separation, so it was not deleted. Look at it again.");
  return call("deleteSeparation", { path, ifMatch: etag });
}

export function SeparationsPage(): ReactNode {
  const can = useCan();
  const [{ search }, setFilters] = useFilters("search");
  const paged = usePaged("listSeparations", { query: { search } });
  const [creating, setCreating] = useState(false);
  const [editing, setEditing] = useState<string>();
  const deletion = useWrite(deleteAsShown, { success: "Separation deleted" });
  async function remove(separation: Separation): Promise<void> {
    const body = (
      <>
        One person could then hold <NameList names={separation.roles} /> together.
      </>
    );
    if (await confirm({ title: `Delete ${separation.name}?`, body, action: "Delete separation" }))
      deletion.mutate(separation);
  }
  const columns: Column<Separation>[] = [
    {
      title: "Separation",
      width: "45%",
      cell: ({ name, description }) => (
        <>
          <Text inherit fw={500}>
            {name}
          </Text>
          <Text size="xs" c="dimmed">
            {description}
          </Text>
        </>
      ),
    },
    { title: "A user may hold only one of", cell: ({ roles }) => <NameList kind="role" names={roles} /> },
    {
      title: "Actions",
      untitled: true,
      width: 100,
      cell: (separation) => (
        <Group gap={4} justify="flex-end" wrap="nowrap">
          {can("replaceSeparation") && (
            <ActionIcon
              variant="subtle"
              color="gray"
              aria-label={`Edit ${separation.name}`}
              onClick={() => setEditing(separation.uuid)}
            >
              <Pencil size={16} />
            </ActionIcon>
          )}
          {can("deleteSeparation") && (
            <ActionIcon
              variant="subtle"
              color="gray"
              aria-label={`Delete ${separation.name}`}
              onClick={() => void remove(separation)}
            >
              <Trash2 size={16} />
            </ActionIcon>
          )}
        </Group>
      ),
    },
  ];
  return (
    <Page
      title="Separations of duty"
      description="Roles that must never meet in one person, whether assigned or inherited. Someone who gets two through groups is refused everything."
      actions={
        can("createSeparation") && (
          <Button leftSection={<Plus size={16} />} onClick={() => setCreating(true)}>
            New separation
          </Button>
        )
      }
    >
      <Panel flush>
        <Box p="md">
          <SearchInput
            w={300}
            aria-label="Search separations"
            placeholder="Name or description"
            value={search}
            onChange={(search) => setFilters({ search })}
          />
        </Box>
        <PagedTable
          label="Separations"
          paged={paged}
          columns={columns}
          rowKey={({ uuid }) => uuid}
          empty={
            <Empty icon={Split} title={search ? "No separation matches" : "There are no separations yet"}>
              {!search && "Use one to keep whoever enters a payment from also releasing it."}
            </Empty>
          }
        />
      </Panel>
      {creating && <SeparationDialog onClose={() => setCreating(false)} />}
      {editing && <EditSeparationDialog uuid={editing} onClose={() => setEditing(undefined)} />}
    </Page>
  );
}
