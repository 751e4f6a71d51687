import { Alert, Button, Divider } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { ErrorAlert } from "../../shared/ErrorAlert";
import { Loaded } from "../../shared/Loaded";
import { Doorway } from "./Doorway";
import { PasswordForm } from "./PasswordForm";
import { Setup } from "./Setup";
import { singleSignOnUrl, useSingleSignOnFailure } from "./singleSignOn";

export function SignInPage({ onSignedIn }: { onSignedIn: () => void }): ReactNode {
  const query = useRead("getSignInMethods", {});
  const failure = useSingleSignOnFailure();
  // Once begun, set-up stays: the server stops asking for it before its last step.
  const [atFirstRun, setAtFirstRun] = useState<Schemas["SignInMethods"]>();
  if (query.data?.setup && !atFirstRun) setAtFirstRun(query.data);

  const failed = <ErrorAlert error={failure} title="Single sign-on did not work" />;
  if (atFirstRun) {
    return (
      <Doorway wide title="Set up Portcullis">
        {failed}
        <Setup methods={atFirstRun} onSignedIn={onSignedIn} />
      </Doorway>
    );
  }
  return (
    <Doorway title="Sign in">
      {failed}
      <Loaded query={query}>
        {({ oidc, password }) => (
          <>
            {oidc && (
              <Button component="a" href={singleSignOnUrl()} variant={password ? "default" : "filled"}>
                Continue with single sign-on
              </Button>
            )}
            {oidc && password && <Divider label="or" />}
            {password && <PasswordForm onSignedIn={onSignedIn} />}
            {!oidc && !password && (
              <Alert color="yellow">
                This server has both passwords and single sign-on turned off. Ask whoever runs it to turn one on.
              </Alert>
            )}
          </>
        )}
      </Loaded>
    </Doorway>
  );
}
