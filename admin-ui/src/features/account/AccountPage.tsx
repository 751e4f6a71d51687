import { Alert, Anchor } from "@mantine/core";
import { Info } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { useRead } from "../../api/queries";
import { useCan } from "../../app/session";
import { Loaded } from "../../shared/Loaded";
import { Page } from "../../shared/Page";
import { AccountTokens } from "./AccountTokens";
import { IdentityPanel } from "./IdentityPanel";

function NoRights(): ReactNode {
  return (
    <Alert color="blue" role="note" icon={<Info size={18} />} title="Looking for more access?">
      Ask an access administrator: they assign roles, and request the sensitive ones on your behalf. In an emergency,
      see whether you can{" "}
      <Anchor component={Link} to="/break-glass" inherit underline="always">
        break the glass
      </Anchor>
      .
    </Alert>
  );
}

export function AccountPage(): ReactNode {
  const can = useCan();
  const identity = useRead("getIdentity", {});
  return (
    <Page title="Your account" description="Who you are signed in as, your password, and tokens for your scripts.">
      {!can("listUsers") && !can("requestRole") && <NoRights />}
      <Loaded query={identity}>
        {(me) => (
          <>
            <IdentityPanel me={me} />
            {can("listTokens") && <AccountTokens me={me} />}
          </>
        )}
      </Loaded>
    </Page>
  );
}
