import { Button, Group, Modal, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { sessionEnded } from "../api/client";
import { createStore, useStore } from "./store";

interface Question {
  title: string;
  /** What will follow. It is drawn outside the router and the session, so it can use neither. */
  body: ReactNode;
  /** The label of the button that goes ahead, such as "Delete role". */
  action: string;
  cancel?: string;
  /** False for a step that destroys nothing. */
  danger?: boolean;
}

const asked = createStore<(Question & { resolve: (agreed: boolean) => void }) | undefined>(undefined);

export function confirm(question: Question): Promise<boolean> {
  asked.get()?.resolve(false);
  return new Promise((resolve) => asked.set({ ...question, resolve }));
}

/** Escape closes every open dialog at once, so one beneath a question or a new sign-in must ignore it. */
export function useIsAsking(): boolean {
  const signingIn = useStore(sessionEnded);
  return useStore(asked) !== undefined || signingIn;
}

export function ConfirmDialog(): ReactNode {
  const question = useStore(asked);
  if (!question) return null;
  const { title, body, action, cancel = "Cancel", danger = true, resolve } = question;
  function answer(agreed: boolean): void {
    asked.set(undefined);
    resolve(agreed);
  }
  return (
    <Modal opened onClose={() => answer(false)} title={title} zIndex={350}>
      <Text size="sm" component="div">
        {body}
      </Text>
      <Group justify="flex-end" gap="xs" mt="lg">
        <Button variant="default" data-autofocus onClick={() => answer(false)}>
          {cancel}
        </Button>
        <Button color={danger ? "red" : undefined} onClick={() => answer(true)}>
          {action}
        </Button>
      </Group>
    </Modal>
  );
}
