import { TextInput } from "@mantine/core";
import type { ReactNode } from "react";
import { useNavigate } from "react-router";
import { callTagged } from "../../api/client";
import type { Schemas, Tagged } from "../../api/types";
import { AttributesInput } from "../../shared/AttributesInput";
import { ChangeSummary } from "../../shared/ChangeSummary";
import { EntryDialog } from "../../shared/EntryDialog";
import { PatternHelp } from "../../shared/PatternHelp";
import { useEditor } from "../../shared/useEditor";
import { linkToResource, resourceKey, type Resource } from "./resource";

type Draft = Schemas["Resource"];

function trimmed(draft: Draft): Draft {
  return { ...draft, resource: draft.resource.trim() };
}

interface ResourceDialogProps {
  /** Left out for a new resource. */
  stored?: Tagged<Resource>;
  onClose: () => void;
}

export function ResourceDialog({ stored, onClose }: ResourceDialogProps): ReactNode {
  const navigate = useNavigate();
  const path = stored && { name: resourceKey(stored.data) };
  const editor = useEditor<Draft, Resource>({
    stored: stored ?? { data: { resource: "" }, etag: undefined },
    write: (draft, ifMatch) =>
      path
        ? callTagged("replaceResource", { path, ifMatch, body: draft })
        : callTagged("createResource", { body: trimmed(draft) }),
    reread: path && (() => callTagged("getResource", { path })),
    success: stored ? "Resource saved" : "Resource created",
    onSaved(resource) {
      onClose();
      if (!stored) void navigate(linkToResource(resource));
    },
  });
  const { draft, base, change } = editor;
  const review = {
    model: { resources: [trimmed(draft)] },
    summary: <ChangeSummary before={stored ? base : {}} after={trimmed(draft)} />,
  };

  return (
    <EntryDialog
      editor={editor}
      title={stored ? `Edit ${base.resource}` : "New resource"}
      action={stored ? "Save resource" : "Create resource"}
      review={editor.dirty || !stored ? review : undefined}
      onClose={onClose}
    >
      {!stored && (
        <>
          <TextInput
            label="Resource"
            description="A path, or a pattern for many. It cannot be changed later."
            required
            data-autofocus
            autoComplete="off"
            value={draft.resource}
            onChange={({ currentTarget }) => change({ resource: currentTarget.value })}
          />
          <PatternHelp />
        </>
      )}
      <AttributesInput
        description="Facts that policies can test, such as an owner or a classification"
        value={draft.attributes}
        onChange={(attributes) => change({ attributes })}
      />
    </EntryDialog>
  );
}
