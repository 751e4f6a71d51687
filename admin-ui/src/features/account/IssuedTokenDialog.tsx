import { Alert, Button, Group, Modal, Stack, Text, Textarea } from "@mantine/core";
import { useClipboard } from "@mantine/hooks";
import { Check, Copy, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { formatTime } from "../../shared/Time";

interface IssuedTokenDialogProps {
  issued: Schemas["IssuedToken"];
  onClose: () => void;
}

export function IssuedTokenDialog({ issued, onClose }: IssuedTokenDialogProps): ReactNode {
  const clipboard = useClipboard({ timeout: 3000 });
  const expiry = issued.expiresAt ? `It expires on ${formatTime(issued.expiresAt)}.` : "It does not expire.";
  return (
    <Modal
      opened
      title="Copy the new token"
      size="lg"
      closeOnEscape={false}
      closeOnClickOutside={false}
      onClose={onClose}
    >
      <Stack gap="sm">
        <Alert color="yellow" role="note" icon={<TriangleAlert size={18} />} title="It is shown only this once">
          Keep it as you would a password. If it is lost, revoke it and create another.
        </Alert>
        <Textarea
          label="Token"
          description={expiry}
          readOnly
          autosize
          spellCheck={false}
          data-autofocus
          styles={{
            input: { fontFamily: "var(--mantine-font-family-monospace)", fontSize: "var(--mantine-font-size-xs)" },
          }}
          value={issued.token}
          onFocus={({ currentTarget }) => currentTarget.select()}
        />
        {clipboard.error && (
          <Text size="sm" role="alert">
            The browser would not copy it. Select the token and copy it yourself.
          </Text>
        )}
        <Group justify="flex-end" gap="xs" mt="xs">
          <Button variant="default" onClick={onClose}>
            Done
          </Button>
          <Button
            leftSection={clipboard.copied ? <Check size={16} /> : <Copy size={16} />}
            onClick={() => clipboard.copy(issued.token)}
          >
            {clipboard.copied ? "Copied" : "Copy token"}
          </Button>
        </Group>
      </Stack>
    </Modal>
  );
}
