import { Group, Text } from "@mantine/core";
import type { ReactNode } from "react";

export function Logo(): ReactNode {
  return (
    <Group gap={10} wrap="nowrap">
      <img src="/icon.svg" alt="" width={28} height={28} />
      <Text component="span" fw={700} size="lg" lts="-0.02em">
        Portcullis
      </Text>
    </Group>
  );
}
