import { Divider } from "@mantine/core";
import type { ReactNode } from "react";
import { useSession } from "../../app/session";
import { describeAttribute } from "../../shared/attributeRows";
import { Facts, type Fact } from "../../shared/Facts";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import type { User } from "./user";

export function ProfilePanel({ user }: { user: User }): ReactNode {
  // A tenant's administrator is told neither the attributes nor when the user last changed.
  const whole = useSession().tenant === undefined;
  const attributes = Object.entries(user.attributes ?? {}).map(([name, value]): Fact => [
    name,
    <Recorded text={describeAttribute(value)} most={600} />,
  ]);
  return (
    <Panel title="Profile">
      <Facts
        facts={{
          Email: user.email ?? "None",
          Created: <Time value={user.createdAt} />,
          "Last changed": whole && <Time value={user.updatedAt} />,
        }}
      />
      {whole && <Divider my="sm" label={attributes.length > 0 ? "Attributes" : "No attributes"} labelPosition="left" />}
      {attributes.length > 0 && <Facts facts={attributes} />}
    </Panel>
  );
}
