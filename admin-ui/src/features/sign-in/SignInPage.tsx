import { Container, Paper, Stack, Title } from "@mantine/core";
import type { ReactNode } from "react";
import { Logo } from "../../app/Logo";
import { PasswordForm } from "./PasswordForm";

export function SignInPage({ onSignedIn }: { onSignedIn: () => void }): ReactNode {
  return (
    <Container component="main" size={420} pt="16vh">
      <title>Sign in · Portcullis</title>
      <Paper withBorder p="xl">
        <Stack>
          <Logo />
          <Title order={1}>Sign in</Title>
          <PasswordForm onSignedIn={onSignedIn} />
        </Stack>
      </Paper>
    </Container>
  );
}
