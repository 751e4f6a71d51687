import { Box, Group, Paper, Text, ThemeIcon } from "@mantine/core";
import { UserMinus, UserPlus } from "lucide-react";
import type { ReactNode } from "react";
import type { Schemas } from "../api/types";
import { counted } from "./format";
import classes from "./ReplayImpact.module.css";

function outcome({ decision, code, reason }: Schemas["ReplayGrounds"]): string {
  const by = reason.replace(/^RBAC: Role /, "the role ").replace(/^ABAC: /, "the policy ");
  if (code === "approval_required") return "held for a second approval";
  if (code === "no_match") return "not granted";
  if (by === reason) return `${decision === "PERMIT" ? "permitted" : "refused"} (${reason})`;
  if (decision === "INDETERMINATE") return `refused in doubt by ${by}`;
  return `${decision === "PERMIT" ? "permitted" : "refused"} by ${by}`;
}

function Change({ change }: { change: Schemas["AccessChange"] }): ReactNode {
  const { action, service, tenant, resources, otherRequests, before, after } = change;
  return (
    <li>
      {resources.map(({ resource, requests }) => (
        <div key={resource}>
          <code>
            {action} {resource}
          </code>
          {requests > 1 && ` × ${requests}`}
        </div>
      ))}
      {otherRequests > 0 && <div>{counted(otherRequests, `other ${action} request`)}</div>}
      <Text size="xs" c="dimmed">
        Now {outcome(before)}, then {outcome(after)}.{service && ` Service ${service}.`}
        {tenant && ` Tenant ${tenant}.`}
      </Text>
    </li>
  );
}

/** The users whom a draft affects in one direction. Each opens to show their requests. */
export function ReplayImpact({ verb, impact }: { verb: "gain" | "lose"; impact: Schemas["ReplayImpact"] }): ReactNode {
  const { users, userCount, moreUsers, requests, otherRequests } = impact;
  const Icon = verb === "gain" ? UserPlus : UserMinus;
  const who = `${moreUsers ? "More than " : ""}${counted(userCount, "user")}`;
  return (
    <Paper
      withBorder
      component="section"
      aria-label={verb === "gain" ? "Who gains access" : "Who loses access"}
      miw={0}
    >
      <Group gap="sm" p="sm" wrap="nowrap">
        <ThemeIcon
          variant="light"
          size={36}
          radius="xl"
          color={requests === 0 ? "gray" : verb === "gain" ? "orange" : "red"}
        >
          <Icon size={18} />
        </ThemeIcon>
        <Box>
          <Text fw={600} size="sm">
            {requests === 0 ? `Nobody seen would ${verb} access` : `${who} would ${verb} access`}
          </Text>
          <Text size="xs" c="dimmed">
            {requests === 0 ? "Among the requests that were judged" : `In ${counted(requests, "request")}`}
          </Text>
        </Box>
      </Group>
      {requests > 0 && (
        <div className={classes.users}>
          {users.map(({ user, requests, changes, otherRequests }) => (
            <details key={user} open={users.length === 1}>
              <summary>
                <bdi>{user || "Callers with no identity"}</bdi>{" "}
                <Text span size="xs" c="dimmed">
                  {counted(requests, "request")}
                </Text>
              </summary>
              <ul>
                {changes.map((change, index) => (
                  <Change key={index} change={change} />
                ))}
                {otherRequests > 0 && <li>{counted(otherRequests, "other request")}</li>}
              </ul>
            </details>
          ))}
          {otherRequests > 0 && (
            <Text size="xs" c="dimmed" p="sm">
              And {counted(otherRequests, "request")} by users who are not listed.
            </Text>
          )}
        </div>
      )}
    </Paper>
  );
}
