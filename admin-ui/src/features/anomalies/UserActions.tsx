import { Anchor, Group } from "@mantine/core";
import type { ReactNode } from "react";
import { Link, useSearchParams } from "react-router";
import { useCan } from "../../app/session";
import { linkTo } from "../../shared/links";

interface UserActionsProps {
  user: string;
  /** The requests that matter. */
  period: { since: string; until?: string };
  children: ReactNode;
}

export function UserActions({ user, period, children }: UserActionsProps): ReactNode {
  const can = useCan();
  const [search] = useSearchParams();
  return (
    <Group gap="sm" justify="flex-end" wrap="nowrap" style={{ whiteSpace: "nowrap" }}>
      {can("listDecisions") && (
        <Anchor component={Link} to={linkTo.audit({ user, ...period })} inherit>
          Requests
        </Anchor>
      )}
      {can("getBaseline") && (
        <Anchor
          component={Link}
          to={`?${new URLSearchParams({ ...Object.fromEntries(search), habits: user })}`}
          preventScrollReset
          inherit
        >
          Habits
        </Anchor>
      )}
      {children}
    </Group>
  );
}
