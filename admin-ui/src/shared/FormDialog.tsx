import { Button, Group, Modal, Stack } from "@mantine/core";
import type { ReactNode } from "react";
import { useIsAsking } from "./confirm";
import { ErrorAlert } from "./ErrorAlert";
import { confirmDiscard, useUnsavedGuard } from "./unsaved";

interface FormDialogProps {
  title: string;
  /** The label of the button that submits. Without one the dialog only shows. */
  action?: string;
  /** Replaces "Cancel", where that could be taken for the action. */
  cancel?: string;
  danger?: boolean;
  dirty: boolean;
  saving: boolean;
  error: unknown;
  size?: "md" | "lg" | "xl";
  onSubmit: () => void;
  onClose: () => void;
  children: ReactNode;
}

/** A form in a dialog, open while it is mounted. Closing it with unsaved edits asks first. */
export function FormDialog(props: FormDialogProps): ReactNode {
  const { title, action, danger, dirty, saving, error, size = "lg", onSubmit, onClose, children } = props;
  const release = useUnsavedGuard(dirty && !saving);
  const asking = useIsAsking();
  async function close(): Promise<void> {
    if (saving || (dirty && !(await confirmDiscard()))) return;
    release();
    onClose();
  }
  return (
    <Modal opened title={title} size={size} closeOnEscape={!asking} trapFocus={!asking} onClose={() => void close()}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          // React would pass it on to a form that this dialog was opened from.
          event.stopPropagation();
          if (action && !saving) onSubmit();
        }}
      >
        <Stack gap="sm">
          {children}
          <ErrorAlert error={error} />
          <Group justify="flex-end" gap="xs" mt="xs">
            <Button variant="default" onClick={() => void close()}>
              {action ? (props.cancel ?? "Cancel") : "Done"}
            </Button>
            {action && (
              <Button type="submit" color={danger ? "red" : undefined} loading={saving}>
                {action}
              </Button>
            )}
          </Group>
        </Stack>
      </form>
    </Modal>
  );
}
