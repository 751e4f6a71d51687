import { Stack, Text, ThemeIcon } from "@mantine/core";
import { Inbox, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";

interface EmptyProps {
  title: string;
  /** Why it is empty, or how to fill it. */
  children?: ReactNode;
  icon?: LucideIcon;
  action?: ReactNode;
}

export function Empty({ title, children, icon: Icon = Inbox, action }: EmptyProps): ReactNode {
  return (
    <Stack align="center" gap={6} py="xl" px="md" ta="center">
      <ThemeIcon variant="light" color="gray" size={44} radius="xl">
        <Icon size={22} />
      </ThemeIcon>
      <Text fw={600}>{title}</Text>
      {children && (
        <Text c="dimmed" size="sm" maw={460}>
          {children}
        </Text>
      )}
      {action}
    </Stack>
  );
}
