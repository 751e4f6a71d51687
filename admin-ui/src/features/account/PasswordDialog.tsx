import { PasswordInput, Text } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { useWrite } from "../../api/writes";
import { FormDialog } from "../../shared/FormDialog";
import { NewPasswordInputs } from "./NewPasswordInputs";

interface PasswordDialogProps {
  username: string;
  /** Names the user in a path, if their name cannot. */
  userKey?: string;
  own?: boolean;
  onClose: () => void;
}

export function PasswordDialog({ username, userKey = username, own, onClose }: PasswordDialogProps): ReactNode {
  const [current, setCurrent] = useState("");
  const [password, setPassword] = useState("");
  const body = { password, currentPassword: own ? current : undefined };
  const write = useWrite(() => call("setPassword", { path: { userId: userKey }, body }), {
    inlineError: true,
    success: own ? "Password changed" : "Password set",
    onSuccess: onClose,
  });
  return (
    <FormDialog
      title={own ? "Change your password" : `Set a password for ${username}`}
      action={own ? "Change password" : "Set password"}
      size="md"
      dirty={password !== ""}
      saving={write.isPending}
      error={write.error}
      onSubmit={() => write.mutate()}
      onClose={onClose}
    >
      <Text size="sm" c="dimmed">
        {own
          ? "You will be signed out everywhere else. Your API tokens keep working."
          : "It replaces any password they have and signs them out. Someone with a password cannot use single sign-on, unless the server links local accounts."}
      </Text>
      {/* Tells a password manager whose password this is. */}
      <input hidden readOnly autoComplete="username" value={username} />
      {own && (
        <PasswordInput
          label="Current password"
          autoComplete="current-password"
          required
          data-autofocus
          value={current}
          onChange={({ currentTarget }) => setCurrent(currentTarget.value)}
        />
      )}
      <NewPasswordInputs value={password} onChange={setPassword} />
    </FormDialog>
  );
}
