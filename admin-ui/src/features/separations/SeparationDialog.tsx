import { Modal, Textarea, TextInput } from "@mantine/core";
import type { ReactNode } from "react";
import { callTagged } from "../../api/client";
import { useEntry } from "../../api/queries";
import type { Schemas, Tagged } from "../../api/types";
import { ErrorAlert } from "../../shared/ErrorAlert";
import { FormDialog } from "../../shared/FormDialog";
import { Loading } from "../../shared/Loaded";
import { NamesPicker } from "../../shared/NamePicker";
import { useEditor } from "../../shared/useEditor";

type Separation = Schemas["Separation"];

interface DialogProps {
  /** Left out for a new separation. */
  stored?: Tagged<Schemas["SeparationEntry"]>;
  onClose: () => void;
}

const blank: Tagged<Separation> = { data: { name: "", roles: [] }, etag: undefined };

export function SeparationDialog({ stored, onClose }: DialogProps): ReactNode {
  const path = stored && { name: stored.data.uuid };
  const { draft, change, dirty, saving, error, save, clashDialog } = useEditor<Separation>({
    stored: stored ?? blank,
    write: (body, ifMatch) =>
      path ? callTagged("replaceSeparation", { path, body, ifMatch }) : callTagged("createSeparation", { body }),
    reread: path && (() => callTagged("getSeparation", { path })),
    success: stored ? "Separation saved" : "Separation created",
    onSaved: onClose,
  });
  return (
    <>
      <FormDialog
        title={stored ? `Edit ${stored.data.name}` : "New separation"}
        action={stored ? "Save separation" : "Create separation"}
        {...{ dirty, saving, error, onClose }}
        onSubmit={save}
      >
        {!stored && (
          <TextInput
            label="Name"
            required
            data-autofocus
            maxLength={255}
            value={draft.name}
            onChange={({ currentTarget }) => change({ name: currentTarget.value })}
          />
        )}
        <Textarea
          label="Description"
          value={draft.description ?? ""}
          onChange={({ currentTarget }) => change({ description: currentTarget.value || undefined })}
        />
        <NamesPicker
          kind="role"
          label="Roles"
          description="Two or more. If somebody already holds two of them, you are told who, and nothing is saved."
          required
          value={draft.roles}
          onChange={(roles) => change({ roles })}
        />
      </FormDialog>
      {clashDialog}
    </>
  );
}

export function EditSeparationDialog({ uuid, onClose }: { uuid: string; onClose: () => void }): ReactNode {
  const { data, error } = useEntry("getSeparation", { path: { name: uuid } });
  if (data) return <SeparationDialog stored={data} onClose={onClose} />;
  return (
    <Modal opened size="lg" title="Edit separation" onClose={onClose}>
      {error ? <ErrorAlert error={error} title="This could not be loaded" /> : <Loading />}
    </Modal>
  );
}
