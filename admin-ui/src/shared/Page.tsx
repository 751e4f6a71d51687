import { Anchor, Group, Stack, Text, Title } from "@mantine/core";
import { ChevronLeft } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";

interface PageProps {
  title: string;
  description?: ReactNode;
  /** Shown beside the title. */
  badges?: ReactNode;
  actions?: ReactNode;
  back?: { to: string; label: string };
  children: ReactNode;
}

export function Page({ title, description, badges, actions, back, children }: PageProps): ReactNode {
  return (
    <Stack gap="md" maw={1500} mx="auto">
      <title>{`${title} · Portcullis`}</title>
      <Group justify="space-between" align="flex-end" gap="sm">
        <Stack gap={2} flex="1 1 20rem" miw={0}>
          {back && (
            <Anchor component={Link} to={back.to} size="sm" underline="hover" w="fit-content">
              <Group gap={2} ml={-4}>
                <ChevronLeft size={16} />
                {back.label}
              </Group>
            </Anchor>
          )}
          <Group gap="xs">
            <Title order={1} miw={0}>
              {title}
            </Title>
            {badges}
          </Group>
          {description && (
            <Text c="dimmed" size="sm" component="div">
              {description}
            </Text>
          )}
        </Stack>
        {actions && <Group gap="xs">{actions}</Group>}
      </Group>
      {children}
    </Stack>
  );
}
