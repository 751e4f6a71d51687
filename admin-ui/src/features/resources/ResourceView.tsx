import { Grid, Text } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { useNavigate } from "react-router";
import { call } from "../../api/client";
import { useEntry } from "../../api/queries";
import type { Tagged } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { AttributeList } from "../../shared/AttributeList";
import { EntryPage } from "../../shared/EntryPage";
import { Panel } from "../../shared/Panel";
import { ReviewDialog } from "../../shared/ReplayPreview";
import { formatTime } from "../../shared/Time";
import { RelationshipTable } from "./Relationships";
import { resourceKey, type Resource } from "./resource";
import { ResourceDialog } from "./ResourceDialog";

/** Losing an attribute can lift a deny, so this is replayed too: as a resource without attributes, which decides alike. */
function DeleteDialog({
  stored: { data, etag },
  onClose,
}: {
  stored: Tagged<Resource>;
  onClose: () => void;
}): ReactNode {
  const navigate = useNavigate();
  const deletion = useWrite(() => call("deleteResource", { path: { name: resourceKey(data) }, ifMatch: etag }), {
    success: "Resource deleted",
    inlineError: true,
    onSuccess: () => void navigate("/resources"),
  });
  return (
    <ReviewDialog
      kind="model"
      draft={{ resources: [{ resource: data.resource }] }}
      title={`Delete ${data.resource}?`}
      action="Delete resource"
      danger
      saving={deletion.isPending}
      error={deletion.error}
      onConfirm={() => deletion.mutate()}
      onClose={onClose}
    >
      <Text size="sm">
        Its paths lose these attributes, or take them from a wider resource, which can open them as well as close them.
        Relationships stay.
      </Text>
    </ReviewDialog>
  );
}

export function ResourceView({ name }: { name: string }): ReactNode {
  const can = useCan();
  const query = useEntry("getResource", { path: { name } });
  const entry = query.data?.data;
  const [editing, setEditing] = useState(false);
  const [doomed, setDoomed] = useState<Tagged<Resource>>();
  return (
    <EntryPage
      kind="resource"
      name={entry?.resource ?? name}
      query={query}
      back={{ to: "/resources", label: "Resources" }}
      description={entry && `Last changed ${formatTime(entry.updatedAt)}`}
      onEdit={can("replaceResource") ? () => setEditing(true) : undefined}
      onDelete={can("deleteResource") ? setDoomed : undefined}
    >
      {(stored) => (
        <>
          <Grid>
            <Grid.Col span={{ base: 12, lg: 5 }}>
              <Panel
                title="Attributes"
                description="Where several resources match a path, each attribute comes from the most specific one that has it."
              >
                <AttributeList attributes={stored.data.attributes} />
              </Panel>
            </Grid.Col>
            <Grid.Col span={{ base: 12, lg: 7 }}>
              {can("listRelationships") && (
                <Panel flush title="Related users" description="Those with a relationship to any part of it.">
                  <RelationshipTable resource={stored.data.resource} />
                </Panel>
              )}
            </Grid.Col>
          </Grid>
          {editing && <ResourceDialog stored={stored} onClose={() => setEditing(false)} />}
          {doomed && <DeleteDialog stored={doomed} onClose={() => setDoomed(undefined)} />}
        </>
      )}
    </EntryPage>
  );
}
