import { Button, Group, Stack, Text } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { useRead } from "../../api/queries";
import { useWrite } from "../../api/writes";
import { useCan, useSession } from "../../app/session";
import { confirm } from "../../shared/confirm";
import { Panel } from "../../shared/Panel";
import { PasswordDialog } from "./PasswordDialog";
import { TokensPanel } from "./TokensPanel";

interface UserCredentialsProps {
  username: string;
  /** Names the user in a path. */
  userKey: string;
}

function OthersPassword({ username, userKey }: UserCredentialsProps): ReactNode {
  const can = useCan();
  const methods = useRead("getSignInMethods", {}).data;
  const [setting, setSetting] = useState(false);
  const remove = useWrite(() => call("removePassword", { path: { userId: userKey } }), {
    success: "They have no password now",
  });
  async function askToRemove(): Promise<void> {
    const body =
      "If they have one, they are signed out and cannot sign in with it again. Their API tokens keep working.";
    if (await confirm({ title: `Remove the password of ${username}?`, body, action: "Remove password" }))
      remove.mutate();
  }
  return (
    <Panel title="Password">
      <Group justify="space-between" gap="xs">
        <Text size="sm" c="dimmed">
          For signing in to Portcullis itself. Your applications do not use it.
        </Text>
        <Group gap="xs">
          {can("setPassword") && methods?.password && (
            <Button variant="default" onClick={() => setSetting(true)}>
              Set password
            </Button>
          )}
          {can("removePassword") && (
            <Button variant="default" loading={remove.isPending} onClick={() => void askToRemove()}>
              Remove password
            </Button>
          )}
        </Group>
      </Group>
      {setting && <PasswordDialog username={username} userKey={userKey} onClose={() => setSetting(false)} />}
    </Panel>
  );
}

/** A user's password and API tokens, which only an administrator can manage. */
export function UserCredentials(user: UserCredentialsProps): ReactNode {
  const { identity } = useSession();
  return (
    <Stack gap="md">
      {user.username !== identity.username && <OthersPassword {...user} />}
      <TokensPanel
        title="API tokens"
        description="A token lets a script act as this user."
        kind="api"
        owner={user.username}
      />
    </Stack>
  );
}
