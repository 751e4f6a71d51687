import { Divider, Stack, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { useSession } from "../../app/session";
import { describeAttribute } from "../../shared/attributeRows";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { formatTime } from "../../shared/Time";
import type { User } from "./user";

function Facts({ facts }: { facts: [name: string, value: string][] }): ReactNode {
  return (
    <Stack component="dl" gap="xs" m={0}>
      {facts.map(([name, value]) => (
        <div key={name}>
          <Text component="dt" size="xs" c="dimmed">
            <Recorded text={name} most={80} />
          </Text>
          <Text component="dd" size="sm" m={0}>
            <Recorded text={value} most={600} />
          </Text>
        </div>
      ))}
    </Stack>
  );
}

export function ProfilePanel({ user }: { user: User }): ReactNode {
  // A tenant's administrator is told neither the attributes nor when the user last changed.
  const whole = useSession().tenant === undefined;
  const attributes = Object.entries(user.attributes ?? {});
  const facts: [string, string][] = [
    ["Email", user.email ?? "None"],
    ["Created", formatTime(user.createdAt)],
  ];
  if (whole) facts.push(["Last changed", formatTime(user.updatedAt)]);
  return (
    <Panel title="Profile">
      <Facts facts={facts} />
      {whole && <Divider my="sm" label={attributes.length > 0 ? "Attributes" : "No attributes"} labelPosition="left" />}
      {attributes.length > 0 && <Facts facts={attributes.map(([name, value]) => [name, describeAttribute(value)])} />}
    </Panel>
  );
}
