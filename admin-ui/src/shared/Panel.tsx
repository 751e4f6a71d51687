import { Box, Group, Paper, Text, Title } from "@mantine/core";
import { useId, type ReactNode } from "react";

interface PanelProps {
  title?: string;
  description?: ReactNode;
  actions?: ReactNode;
  /** The content, such as a table, reaches the edges. */
  flush?: boolean;
  children: ReactNode;
}

/** A card. With a title it is a named region. */
export function Panel({ title, description, actions, flush, children }: PanelProps): ReactNode {
  const id = useId();
  return (
    <Paper withBorder component="section" aria-labelledby={title && id} className="panel">
      {title && (
        <Group justify="space-between" align="flex-start" gap="xs" px="md" pt="md" pb={flush ? "sm" : 0}>
          <Box flex="1 1 10rem" miw={0}>
            <Title order={2} id={id}>
              {title}
            </Title>
            {description && (
              <Text c="dimmed" size="sm" component="div">
                {description}
              </Text>
            )}
          </Box>
          {actions && <Group gap="xs">{actions}</Group>}
        </Group>
      )}
      <Box p={flush ? 0 : "md"}>{children}</Box>
    </Paper>
  );
}
