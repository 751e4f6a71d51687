import { Badge, Group, Text } from "@mantine/core";
import type { ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { Recorded, spellUnseen } from "../../shared/Recorded";

const actionColors = new Map([
  ["GET", "blue"],
  ["POST", "teal"],
  ["PUT", "yellow"],
  ["PATCH", "yellow"],
  ["DELETE", "orange"],
  ["*", "violet"],
]);

/** The requests that a permission is about. */
export function Covers({ permission: { action, resource } }: { permission: Schemas["Permission"] }): ReactNode {
  return (
    <Group gap="xs" wrap="nowrap" align="baseline">
      <Badge color={actionColors.get(action.toUpperCase()) ?? "gray"} miw={68}>
        {action === "*" ? "Any action" : spellUnseen(action)}
      </Badge>
      <Text span ff="monospace" size="xs" miw={0}>
        <Recorded text={resource} most={300} />
      </Text>
    </Group>
  );
}

export function ServiceName({ service }: { service: string | undefined }): ReactNode {
  if (service) return <Recorded text={service} most={80} />;
  return (
    <Text span inherit c="dimmed">
      Every service
    </Text>
  );
}
