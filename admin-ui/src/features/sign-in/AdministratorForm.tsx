import { Button, Checkbox, Stack, Text, TextInput } from "@mantine/core";
import { useMutation } from "@tanstack/react-query";
import { useState, type ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { announceSuccess } from "../../shared/announce";
import { ErrorAlert } from "../../shared/ErrorAlert";
import { NewPasswordInputs } from "../account/NewPasswordInputs";
import { makeAdministrator } from "./firstAdministrator";
import { signInWithPassword } from "./signIn";
import { singleSignOnUrl } from "./singleSignOn";

interface AdministratorFormProps {
  token: string;
  methods: Schemas["SignInMethods"];
  onSignedIn: () => void;
}

export function AdministratorForm({ token, methods, onSignedIn }: AdministratorFormProps): ReactNode {
  const [username, setUsername] = useState("");
  const [password, setPassword] = useState("");
  const [singleSignOn, setSingleSignOn] = useState(!methods.password);
  const create = useMutation({
    gcTime: 0,
    async mutationFn() {
      const name = username.trim();
      await makeAdministrator(token, name, singleSignOn ? undefined : password);
      if (singleSignOn) return window.location.assign(singleSignOnUrl());
      await signInWithPassword(name, password);
      announceSuccess("Portcullis is set up. The admin token can now be taken out of the server's settings");
      onSignedIn();
    },
  });
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        create.mutate();
      }}
    >
      <Stack gap="sm">
        <Text size="sm">
          <b>Step 2 of 2.</b> Create the first administrator. They can do everything here, and can appoint others.
        </Text>
        <TextInput
          label="Username"
          description={
            singleSignOn
              ? "Exactly as your identity provider names you. Whoever bears this name there becomes the administrator."
              : "If a user of this name exists, they become the administrator."
          }
          autoComplete="username"
          autoCapitalize="none"
          autoFocus
          required
          maxLength={255}
          value={username}
          onChange={({ currentTarget }) => setUsername(currentTarget.value)}
        />
        {methods.oidc && methods.password && (
          <Checkbox
            label="Use single sign-on, without a password"
            checked={singleSignOn}
            onChange={({ currentTarget }) => setSingleSignOn(currentTarget.checked)}
          />
        )}
        {!singleSignOn && (
          <NewPasswordInputs value={password} onChange={setPassword} minLength={methods.setup?.minPasswordLength} />
        )}
        <ErrorAlert error={create.error} />
        <Button type="submit" mt="xs" loading={create.isPending}>
          Create administrator and sign in
        </Button>
        <Text size="xs" c="dimmed">
          Restoring an export? Apply it before this step: sensitive roles can be restored only while there is no user.
        </Text>
      </Stack>
    </form>
  );
}
