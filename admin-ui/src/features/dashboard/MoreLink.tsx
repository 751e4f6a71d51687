import { Anchor } from "@mantine/core";
import type { ReactNode } from "react";
import { Link } from "react-router";

/** From a panel to the page that has the rest. */
export function MoreLink({ to, children }: { to: string; children: string }): ReactNode {
  return (
    <Anchor component={Link} to={to} size="sm" underline="hover">
      {children}
    </Anchor>
  );
}
