import { Alert, Button, Group, Modal, Stack, Text } from "@mantine/core";
import { useMemo, useState, type ReactNode } from "react";
import { useWrite } from "../../api/writes";
import { announceSuccess } from "../../shared/announce";
import { withoutServerKeys } from "../../shared/entries";
import { ErrorAlert } from "../../shared/ErrorAlert";
import { counted } from "../../shared/format";
import { NameList } from "../../shared/NameList";
import { ReviewDialog } from "../../shared/ReplayPreview";
import { RoleChanges } from "../roles/RoleChanges";
import { contested, countEdits, edited, rebase, without, type Edits } from "./edits";
import { saveEdits, type Obstacle, type Outcome } from "./save";

interface SaveDialogProps {
  edits: Edits;
  /** Takes the edits that are left, and the roles as they now are. */
  onChange: (edits: Edits, saved: Outcome["saved"]) => void;
  onClose: () => void;
}

function Stopped({
  edits,
  onChange,
  onClose,
  saved,
  halfSaved,
  obstacle,
}: SaveDialogProps & Outcome & { obstacle: Obstacle }): ReactNode {
  const { edit, theirs, error } = obstacle;
  const { name } = edit.base;
  const waiting = edits.get(name);
  const lost = theirs && waiting ? contested(waiting, theirs) : [];
  function leave(remaining: Edits): void {
    onChange(remaining, []);
    onClose();
  }
  return (
    <Modal
      opened
      size="lg"
      onClose={onClose}
      title={saved.length + halfSaved.length > 0 ? "Only some changes were saved" : "Saving stopped"}
    >
      <Stack gap="sm">
        <Text size="sm">
          <b>Saved:</b>{" "}
          {[
            ...saved.map((role) => role.name),
            ...halfSaved.map((role) => `${role.name} (only what takes access away)`),
          ].join(", ") || "nothing"}
        </Text>
        <Text size="sm">
          <b>Still waiting in the matrix:</b> {[...edits.keys()].join(", ")}
        </Text>
        {theirs ? (
          <Alert color="yellow" title={`Someone else changed ${name}`}>
            <RoleChanges before={edit.base} after={theirs} label="Their changes" />
            {lost.length > 0 && (
              <Text size="sm" mt="xs">
                You both changed <NameList names={lost} />. There, theirs is kept and yours is dropped.
              </Text>
            )}
          </Alert>
        ) : (
          <ErrorAlert title={`Saving stopped at ${name}`} error={error} />
        )}
        <Group justify="flex-end" gap="xs">
          <Button variant="default" onClick={() => leave(without(edits, [name]))}>
            Discard my edits to this role
          </Button>
          {theirs ? (
            <Button onClick={() => leave(rebase(edits, theirs))}>Keep theirs and mine</Button>
          ) : (
            <Button onClick={onClose}>Back to the matrix</Button>
          )}
        </Group>
      </Stack>
    </Modal>
  );
}

/** Reviews the matrix's edits together, saves them role by role, and says how far it got. */
export function SaveDialog(props: SaveDialogProps): ReactNode {
  const { edits, onChange, onClose } = props;
  const [outcome, setOutcome] = useState<Outcome>();
  const draft = useMemo(() => ({ roles: [...edits.values()].map((edit) => withoutServerKeys(edited(edit))) }), [edits]);
  const write = useWrite(() => saveEdits([...edits.values()]), {
    inlineError: true,
    onSuccess(result) {
      const { saved, halfSaved, obstacle } = result;
      const written = [...saved, ...halfSaved];
      onChange(written.reduce(rebase, edits), written);
      if (obstacle) return setOutcome(result);
      announceSuccess(`${counted(saved.length, "role")} saved`, saved.at(-1));
      onClose();
    },
  });
  if (outcome?.obstacle) return <Stopped {...props} {...outcome} obstacle={outcome.obstacle} />;
  return (
    <ReviewDialog
      kind="role"
      draft={draft}
      title={`Review ${counted(countEdits(edits), "change")} to ${counted(edits.size, "role")}`}
      action="Save changes"
      saving={write.isPending}
      error={write.error}
      onConfirm={() => write.mutate()}
      onClose={onClose}
    >
      {[...edits].map(([name, edit]) => (
        <div key={name}>
          <Text size="sm" fw={600} mb={4}>
            {name}
          </Text>
          <RoleChanges before={edit.base} after={edited(edit)} label={`Changes to ${name}`} />
        </div>
      ))}
    </ReviewDialog>
  );
}
