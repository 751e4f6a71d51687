import { Button, Group, Modal, Stack, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { Diff } from "./Diff";
import { combine } from "./entries";

interface ClashDialogProps<T> {
  base: T;
  mine: T;
  theirs: T;
  /** Goes on editing from their version, with this draft. Nothing is saved. */
  onResume: (draft: T) => void;
  onClose: () => void;
}

export function ClashDialog<T extends object>({
  base,
  mine,
  theirs,
  onResume,
  onClose,
}: ClashDialogProps<T>): ReactNode {
  const combined = combine(base, mine, theirs);
  return (
    <Modal opened onClose={onClose} title="Someone else changed this" size="xl" zIndex={320} closeOnEscape={false}>
      <Stack gap="xs">
        <Text size="sm">
          It was changed after you opened it, so your changes were not saved.
          {!combined && " You both changed the same field: load their version and make your change again."}
        </Text>
        <Text size="sm" fw={600}>
          Their changes
        </Text>
        <Diff before={base} after={theirs} label="Their changes" />
        <Text size="sm" fw={600}>
          Your changes
        </Text>
        <Diff before={base} after={mine} label="Your changes" />
        <Group justify="flex-end" gap="xs" mt="sm">
          <Button variant="default" onClick={onClose}>
            Back to my draft
          </Button>
          <Button variant={combined ? "default" : "filled"} onClick={() => onResume(theirs)}>
            Discard mine and load theirs
          </Button>
          {combined && <Button onClick={() => onResume(combined)}>Combine both and review</Button>}
        </Group>
      </Stack>
    </Modal>
  );
}
