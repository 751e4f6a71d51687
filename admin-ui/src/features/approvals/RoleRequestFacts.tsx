import { Text } from "@mantine/core";
import type { ReactNode } from "react";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { useCan } from "../../app/session";
import { Deed } from "../../shared/Deed";
import { EntryLink } from "../../shared/EntryLink";
import { Facts } from "../../shared/Facts";
import { formatCount } from "../../shared/format";
import { LimitsText } from "../../shared/LimitsText";
import { Loaded } from "../../shared/Loaded";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { requestStates, StateBadge } from "./states";

const listedPermissions = 8;

function Permissions({ role }: { role: string }): ReactNode {
  const query = useRead("listRolePermissions", { path: { roleId: role } });
  return (
    <Loaded query={query}>
      {({ permissions }) => (
        <>
          {permissions.length === 0 && "None"}
          {permissions.slice(0, listedPermissions).map(({ name, deny, action, resource, service }, index) => (
            <div key={index}>
              {deny && "Denies "}
              <EntryLink kind="permission" name={name} />{" "}
              <Text span size="xs" c="dimmed">
                <Recorded text={`${action} ${resource}${service ? ` on ${service}` : ""}`} />
              </Text>
            </div>
          ))}
          {permissions.length > listedPermissions &&
            `And ${formatCount(permissions.length - listedPermissions)} more, on the role's page.`}
        </>
      )}
    </Loaded>
  );
}

export function RoleRequestFacts({ request }: { request: Schemas["RoleRequest"] }): ReactNode {
  const can = useCan();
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
        ["Its permissions", state === "pending" && can("listRolePermissions") && <Permissions role={role} />],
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
