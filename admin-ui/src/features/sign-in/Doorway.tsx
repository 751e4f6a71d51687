import { Container, Paper, Stack, Title } from "@mantine/core";
import type { ReactNode } from "react";
import { Logo } from "../../app/Logo";

/** The frame of the pages that come before a session. */
export function Doorway({ title, wide, children }: { title: string; wide?: boolean; children: ReactNode }): ReactNode {
  return (
    <Container component="main" size={wide ? 540 : 440} pt={wide ? "8vh" : "16vh"} pb="xl">
      <title>{`${title} · Portcullis`}</title>
      <Paper withBorder p="xl">
        <Stack>
          <Logo />
          <Title order={1}>{title}</Title>
          {children}
        </Stack>
      </Paper>
    </Container>
  );
}
