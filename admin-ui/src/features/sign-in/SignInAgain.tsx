import { Alert, Button, Stack, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { useEffect, useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { actAs, useSession } from "../../app/session";
import { PasswordForm } from "./PasswordForm";
import { singleSignOnUrl } from "./singleSignOn";

/** Signs in again without leaving the page, so that its unsaved edits stay. */
export function SignInAgain({ onSignedIn }: { onSignedIn: () => void }): ReactNode {
  const { username, via } = useSession().identity;
  const [awaited, setAwaited] = useState(false);
  // The sign-in may happen in another tab, as single sign-on must.
  const present = useQuery({
    queryKey: ["present user"],
    queryFn: async ({ signal }) => (await call("getIdentity", { signal })).username,
    gcTime: 0,
    refetchInterval: awaited && 1000,
  }).data;
  useEffect(() => {
    if (present === username) onSignedIn();
  }, [present, username, onSignedIn]);

  return (
    <Stack gap="sm">
      {via === "oidc" ? (
        <>
          <Button component="a" href={singleSignOnUrl("/account")} target="_blank" onClick={() => setAwaited(true)}>
            Continue with single sign-on
          </Button>
          <Text size="sm" c="dimmed">
            It opens in a new tab. Come back to this one when you are signed in.
          </Text>
        </>
      ) : (
        <PasswordForm only={username} onSignedIn={onSignedIn} />
      )}
      {present !== undefined && present !== username && (
        <Alert color="yellow">
          This browser is now signed in as <bdi>{present}</bdi>. Only <bdi>{username}</bdi> can go on with this page.
        </Alert>
      )}
      <Button variant="subtle" onClick={() => actAs(undefined)}>
        Leave this page and start over
      </Button>
    </Stack>
  );
}
