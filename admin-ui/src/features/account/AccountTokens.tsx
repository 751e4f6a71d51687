import type { ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { TokensPanel } from "./TokensPanel";

export function AccountTokens({ me }: { me: Schemas["Identity"] }): ReactNode {
  return (
    <>
      {me.inDirectory && (
        <TokensPanel
          title="Your API tokens"
          description="A token lets a script act as you, with the roles assigned to you and without your groups."
          kind="api"
          owner={me.username}
        />
      )}
      {me.administrator && (
        <>
          <TokensPanel
            title="Everyone's API tokens"
            description="A token stops working while its owner is deactivated."
            kind="api"
          />
          <TokensPanel
            title="Sidecar tokens"
            description="A sidecar uses one to fetch the rules that it enforces. It can read every role, policy and user."
            kind="sidecar"
          />
        </>
      )}
    </>
  );
}
