import { Group, Stack, Text, ThemeIcon } from "@mantine/core";
import { GitCompareArrows } from "lucide-react";
import { Fragment, type ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { EntryLink } from "../../shared/EntryLink";
import { asSentence } from "../../shared/format";
import { Recorded } from "../../shared/Recorded";

type Conflict = Schemas["Conflict"];

/** The first party is the Permit, or what is shadowed. "Shadowed" is avoided: here it would suggest shadow mode. */
export function headlineOf({ kind, involves, message }: Conflict): string {
  const [first, second] = involves.map(({ policy, role, permission }) => `“${policy ?? role ?? permission}”`);
  const headlines: Record<string, string> = {
    opposite_effects: `${first} permits what ${second} refuses, and both have the same priority`,
    permit_outranks_deny: `${first} permits what ${second} refuses, and wins by its priority`,
    shadowed_policy: `${first} is overruled by ${second}`,
    shadowed_rule: "An earlier rule decides before this one is reached",
    never_holds: "A condition is never true",
    acts_only_when_unknown: "A condition is never true, so it refuses only when a value is missing",
    open_to_every_user: "It can permit any user, whatever their roles",
  };
  return headlines[kind] ?? message;
}

function Example({ example: { request, decision } }: { example: Schemas["ConflictExample"] }): ReactNode {
  const [user, action, resource] = [request.userId, request.action, request.resource].map((part) =>
    typeof part === "string" ? part : "",
  );
  return (
    <Text size="xs">
      For example, <Recorded text={`${action} ${resource}`} most={120} /> by{" "}
      {user ? <Recorded text={user} /> : "a caller with no identity"} can be{" "}
      {decision.decision === "PERMIT" ? "permitted" : "refused"}.
    </Text>
  );
}

interface ConflictsProps {
  conflicts: Conflict[];
  incomplete: string | undefined;
  /** The policy that is open, which needs no link. */
  except?: string;
}

export function Conflicts({ conflicts, incomplete, except }: ConflictsProps): ReactNode {
  if (conflicts.length === 0 && !incomplete) return null;
  return (
    <Stack gap="sm">
      {conflicts.map((conflict, index) => {
        const policies = [
          ...new Set(conflict.involves.flatMap(({ policy }) => (policy && policy !== except ? [policy] : []))),
        ];
        return (
          <Group key={index} gap="xs" wrap="nowrap" align="flex-start">
            <ThemeIcon variant="light" color="yellow" size={24}>
              <GitCompareArrows size={14} />
            </ThemeIcon>
            <Stack gap={2} miw={0}>
              <Text size="sm" fw={600}>
                {headlineOf(conflict)}
              </Text>
              <Text size="xs" c="dimmed">
                {asSentence(conflict.message)}
              </Text>
              {conflict.example && <Example example={conflict.example} />}
              {policies.length > 0 && (
                <Text size="xs">
                  {policies.map((name, at) => (
                    <Fragment key={name}>
                      {at === 0 ? "Open " : " or "}
                      <EntryLink kind="policy" name={name} />
                    </Fragment>
                  ))}
                </Text>
              )}
            </Stack>
          </Group>
        );
      })}
      {incomplete && (
        <Text size="xs" c="dimmed">
          There may be more conflicts. {asSentence(incomplete)}
        </Text>
      )}
    </Stack>
  );
}
