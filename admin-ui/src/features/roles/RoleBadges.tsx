import { Badge } from "@mantine/core";
import type { ReactNode } from "react";
import { StandingBadge } from "../../shared/LimitsText";
import type { RoleEntry } from "./role";

export function RoleBadges({ role }: { role: RoleEntry }): ReactNode {
  return (
    <>
      <StandingBadge limits={role} />
      {role.builtIn && <Badge color="gray">Built in</Badge>}
      {role.public && <Badge color="orange">Public</Badge>}
      {role.sensitive && <Badge color="violet">Sensitive</Badge>}
      {role.breakGlass && <Badge color="red">Break-glass</Badge>}
      {role.emergency && <Badge color="yellow">Works in outages</Badge>}
    </>
  );
}
