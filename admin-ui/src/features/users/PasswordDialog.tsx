import { PasswordInput, Text } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { useWrite } from "../../api/writes";
import { FormDialog } from "../../shared/FormDialog";
import { userKey, type User } from "./user";

export function PasswordDialog({ user, onClose }: { user: User; onClose: () => void }): ReactNode {
  const [password, setPassword] = useState("");
  const [repeated, setRepeated] = useState("");
  const [tried, setTried] = useState(false);
  const write = useWrite(() => call("setPassword", { path: { userId: userKey(user) }, body: { password } }), {
    inlineError: true,
    success: "Password set",
    onSuccess: onClose,
  });
  return (
    <FormDialog
      title={`Set a password for ${user.username}`}
      action="Set password"
      size="md"
      dirty={password !== ""}
      saving={write.isPending}
      error={write.error}
      onSubmit={() => {
        setTried(true);
        if (password === repeated) write.mutate();
      }}
      onClose={onClose}
    >
      <Text size="sm">
        It is for signing in to Portcullis itself, not to your applications. It replaces any password they have and ends
        their sessions. A user with a password may be unable to use single sign-on.
      </Text>
      <PasswordInput
        label="New password"
        required
        data-autofocus
        autoComplete="new-password"
        value={password}
        onChange={({ currentTarget }) => setPassword(currentTarget.value)}
      />
      <PasswordInput
        label="Repeat it"
        required
        autoComplete="new-password"
        error={tried && password !== repeated && "The two passwords differ."}
        value={repeated}
        onChange={({ currentTarget }) => setRepeated(currentTarget.value)}
      />
    </FormDialog>
  );
}
