import { Button } from "@mantine/core";
import { useState, type ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { useSession } from "../../app/session";
import { EntryLink } from "../../shared/EntryLink";
import { Facts } from "../../shared/Facts";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { PasswordDialog } from "./PasswordDialog";

const ways = {
  password: "A password",
  oidc: "Single sign-on",
  token: "An API token",
  admin_token: "The admin token",
} as const;

function listed(names: string[] = [], show: (name: string) => ReactNode): ReactNode {
  if (names.length === 0) return undefined;
  return names.map((name, index) => (
    <span key={index}>
      {index > 0 && ", "}
      {show(name)}
    </span>
  ));
}

export function IdentityPanel({ me }: { me: Schemas["Identity"] }): ReactNode {
  const { rights } = useSession();
  const [changing, setChanging] = useState(false);
  const change = (
    <Button variant="default" onClick={() => setChanging(true)}>
      Change password
    </Button>
  );
  return (
    <Panel title="Who you are" actions={rights.ownPassword && change}>
      <Facts
        facts={[
          ["Username", <Recorded text={me.username} />],
          ["Signed in with", ways[me.via]],
          [
            "Session ends",
            me.expiresAt && (
              <>
                <Time value={me.expiresAt} /> at the latest
              </>
            ),
          ],
          ["Roles", listed(me.roles, (name) => <EntryLink kind="role" name={name} />)],
          ["Groups", listed(me.groups, (name) => <Recorded text={name} />)],
          ["Administrator of", listed(me.tenants, (name) => <Recorded text={name} />)],
        ]}
      />
      {changing && <PasswordDialog own username={me.username} onClose={() => setChanging(false)} />}
    </Panel>
  );
}
