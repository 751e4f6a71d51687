import { Text } from "@mantine/core";
import type { ReactNode } from "react";
import { describeAttribute, type Attributes } from "./attributeRows";
import { Facts, type Fact } from "./Facts";
import { Recorded } from "./Recorded";

const summarised = 4;

const none = (
  <Text size="sm" c="dimmed">
    No attributes
  </Text>
);

export function AttributeList({ attributes = {} }: { attributes: Attributes | undefined }): ReactNode {
  const entries = Object.entries(attributes);
  if (entries.length === 0) return none;
  return <Facts facts={entries.map(([name, value]): Fact => [name, describeAttribute(value) || "(empty)"])} />;
}

/** The first few attributes on one line, for a table. */
export function AttributeSummary({ attributes = {} }: { attributes: Attributes | undefined }): ReactNode {
  const pairs = Object.entries(attributes).map(([name, value]) => `${name}: ${describeAttribute(value)}`);
  if (pairs.length === 0) return none;
  const more = pairs.length > summarised ? [`${pairs.length - summarised} more`] : [];
  return <Recorded text={[...pairs.slice(0, summarised), ...more].join(" · ")} most={200} />;
}
