import { Button, Code, PasswordInput, Stack, Text } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { useState, type ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { ErrorAlert } from "../../shared/ErrorAlert";
import { AdministratorForm } from "./AdministratorForm";
import { checkAdminToken } from "./firstAdministrator";

interface SetupProps {
  methods: Schemas["SignInMethods"];
  onSignedIn: () => void;
}

/** The admin token is held by this component alone, and is never stored. */
export function Setup({ methods, onSignedIn }: SetupProps): ReactNode {
  const [token, setToken] = useState("");
  const check = useMutation({ mutationFn: () => checkAdminToken(token.trim()), gcTime: 0 });
  if (check.isSuccess) return <AdministratorForm token={token.trim()} methods={methods} onSignedIn={onSignedIn} />;
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        check.mutate();
      }}
    >
      <Stack gap="sm">
        <Text size="sm">
          <b>Step 1 of 2.</b> This server has no administrator who can sign in. Show that it is yours, and you can
          create one.
        </Text>
        <PasswordInput
          label="Admin token"
          autoComplete="one-time-code"
          autoFocus
          required
          withAsterisk={false}
          value={token}
          onChange={({ currentTarget }) => setToken(currentTarget.value)}
        />
        <Text size="sm" c="dimmed">
          Whoever installed the server gave it as <Code>PORTCULLIS_ADMIN_TOKEN</Code>. If there is none, they can set it
          to a long random value and restart the server.
        </Text>
        <ErrorAlert error={check.error} />
        <Button type="submit" mt="xs" loading={check.isPending}>
          Continue
        </Button>
      </Stack>
    </form>
  );
}
