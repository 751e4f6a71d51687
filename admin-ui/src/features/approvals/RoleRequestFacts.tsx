import type { ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { Deed } from "../../shared/Deed";
import { EntryLink } from "../../shared/EntryLink";
import { Facts } from "../../shared/Facts";
import { LimitsText } from "../../shared/LimitsText";
import { Time } from "../../shared/Time";
import { RoleGifts } from "./RoleGifts";
import { requestStates, StateBadge } from "./states";

export function RoleRequestFacts({ request }: { request: Schemas["RoleRequest"] }): ReactNode {
  const { state, user, role, unmark, tenant, decidedBy, decidedAt } = request;
  return (
    <Facts
      facts={[
        [
          "State",
          <>
            <StateBadge {...requestStates[state]} />
            {state === "pending" && (
              <>
                {" until "}
                <Time value={request.openUntil} />
              </>
            )}
          </>,
        ],
        ["Change", unmark && "Remove the sensitive mark. One administrator can then assign the role alone."],
        ["For", user && <EntryLink kind="user" name={user} />],
        ["Role", <EntryLink kind="role" name={role} />],
        ["It gives", state === "pending" && <RoleGifts role={role} />],
        [
          "Limits",
          !unmark && (
            <>
              <LimitsText limits={request} />
              {!tenant && <div>In every tenant</div>}
              {!request.expiresAt && <div>No end date</div>}
            </>
          ),
        ],
        [
          "Reason",
          <>
            <bdi>{request.reason}</bdi>
          </>,
        ],
        ["Asked by", <Deed by={request.requestedBy} at={request.requestedAt} />],
        [
          state === "void" ? "Found void by" : `${requestStates[state].label} by`,
          decidedBy && <Deed by={decidedBy} at={decidedAt} />,
        ],
        [state === "void" ? "Void because" : "Note", request.note && <bdi>{request.note}</bdi>],
      ]}
    />
  );
}
