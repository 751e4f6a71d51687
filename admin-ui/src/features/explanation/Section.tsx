import { Text } from "@mantine/core";
import type { ReactNode } from "react";

/** A titled part of a panel. */
export function Section({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <div>
      <Text component="h3" size="sm" fw={600} mb={4}>
        {title}
      </Text>
      {children}
    </div>
  );
}
