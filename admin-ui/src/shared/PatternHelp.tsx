import { Code, Text } from "@mantine/core";
import type { ReactNode } from "react";

/** How to write the pattern of a resource. */
export function PatternHelp(): ReactNode {
  return (
    <Text size="xs" c="dimmed">
      <Code>billing/invoices</Code> is that path alone, <Code>billing/invoices/*</Code> is also everything beneath it,
      and <Code>{"billing/invoices/{id}"}</Code> is any one invoice.
    </Text>
  );
}
