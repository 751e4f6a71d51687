import { Container, Modal, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { lazy, Suspense, type ReactNode } from "react";
import { sessionEnded } from "../api/client";
import { hasStatus } from "../api/error";
import { queryClient, retrying } from "../api/queries";
import { ErrorAlert } from "../shared/ErrorAlert";
import { Loading } from "../shared/Loaded";
import { useStore } from "../shared/store";
import { loadSession, rightsLifetime, SessionContext } from "./session";
import { Shell } from "./Shell";

const SignInPage = lazy(async () => ({ default: (await import("../features/sign-in/SignInPage")).SignInPage }));
const SignInAgain = lazy(async () => ({ default: (await import("../features/sign-in/SignInAgain")).SignInAgain }));

function resume(): void {
  sessionEnded.set(false);
  void queryClient.invalidateQueries();
}

/** Shows the pages to someone who is signed in. If their session ends, the page and its edits stay, under a dialog. */
export function Gate(): ReactNode {
  const query = useQuery({
    queryKey: ["session"],
    queryFn: loadSession,
    // Nothing can be shown without it.
    retry: retrying(3),
    staleTime: 30_000,
    refetchInterval: ({ state }) => state.data !== undefined && rightsLifetime,
    refetchOnWindowFocus: ({ state }) => state.data !== undefined,
  });
  const ended = useStore(sessionEnded);
  const session = query.data;

  if (session) {
    return (
      <SessionContext value={session}>
        <Shell />
        <Modal
          opened={ended}
          onClose={() => undefined}
          withCloseButton={false}
          title="Your session has ended"
          zIndex={380}
          overlayProps={{ blur: 6 }}
        >
          <Text size="sm" mb="sm">
            Sign in again to go on where you were.
          </Text>
          <Suspense fallback={<Loading />}>
            <SignInAgain onSignedIn={resume} />
          </Suspense>
        </Modal>
      </SessionContext>
    );
  }
  if (hasStatus(query.error, 401)) {
    return (
      <Suspense>
        <SignInPage onSignedIn={resume} />
      </Suspense>
    );
  }
  return (
    <Container component="main" size="xs" pt="20vh">
      {query.error ? (
        <ErrorAlert error={query.error} title="Portcullis cannot be opened" onRetry={resume} />
      ) : (
        <Loading />
      )}
    </Container>
  );
}
