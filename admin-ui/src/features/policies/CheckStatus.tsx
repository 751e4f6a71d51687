import { Badge, Group, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { useSession } from "../../app/session";
import { counted } from "../../shared/format";
import type { Check } from "./useCheck";

const levels = [
  ["error", "red"],
  ["warning", "yellow"],
  ["conflict", "yellow"],
] as const;

/** It says that all is well only of the very draft that the engine has seen. */
export function CheckStatus({ check, badJson }: { check: Check; badJson: boolean }): ReactNode {
  const { findings, state, refused, incomplete } = check;
  const inTenant = useSession().tenant !== undefined;
  const badges = levels.flatMap(([level, color]) => {
    const count = findings.filter((finding) => finding.level === level).length;
    return count === 0
      ? []
      : [
          <Badge key={level} color={color}>
            {counted(count, level)}
          </Badge>,
        ];
  });
  function verdict(): ReactNode {
    if (badJson) return <Badge color="red">The JSON has a mistake</Badge>;
    if (badges.length > 0) return badges;
    if (state === "checked" && !refused) {
      return <Badge color="green">{inTenant || incomplete ? "No errors" : "No errors or conflicts"}</Badge>;
    }
    return (
      <Text span size="sm" c="dimmed">
        {refused ? "Not filled in yet" : state === "checking" ? "Checking…" : "Not checked"}
      </Text>
    );
  }
  return (
    <Group gap={6} role="status" aria-label="Checks" aria-busy={state === "checking"}>
      {verdict()}
    </Group>
  );
}
