import { Badge } from "@mantine/core";
import type { ReactNode } from "react";
import type { User } from "./user";

export function StatusBadge({ user }: { user: User }): ReactNode {
  return user.active === false ? <Badge color="red">Deactivated</Badge> : <Badge color="green">Active</Badge>;
}
