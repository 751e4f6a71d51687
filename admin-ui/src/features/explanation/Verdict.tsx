import { Stack, Text, ThemeIcon } from "@mantine/core";
import { Check, CircleHelp, X } from "lucide-react";
import type { ReactNode } from "react";
import { EntryLink } from "../../shared/EntryLink";
import { asSentence } from "../../shared/format";
import { Recorded } from "../../shared/Recorded";
import classes from "./explanation.module.css";
import { why, type Grounds, type Tense } from "./why";

interface VerdictProps {
  grounds: Grounds;
  user: string | undefined;
  tense: Tense;
  /** For a decision that was not enforced. */
  hypothetical?: boolean;
  withoutAdvice?: boolean;
}

function lookOf({ decision, code }: Grounds) {
  if (decision === "PERMIT") return { color: code === "fail_open" ? "yellow" : "green", Icon: Check };
  return decision === "DENY" ? { color: "red", Icon: X } : { color: "yellow", Icon: CircleHelp };
}

/** One sentence that says what was decided and why, and then what can be done about it. */
export function Verdict({ grounds, user, tense, hypothetical, withoutAdvice }: VerdictProps): ReactNode {
  const { because, advice, detail } = why(grounds, tense);
  const { color, Icon } = lookOf(grounds);
  const verb = tense === "present" ? "would be" : hypothetical ? "would have been" : "was";
  const listed = user && grounds.code !== "unknown_user";
  return (
    <div className={classes.verdict}>
      <ThemeIcon color={color} variant="light" size={36} radius="xl">
        <Icon size={20} />
      </ThemeIcon>
      <Stack gap={4} miw={0}>
        <Text size="lg" lh={1.4}>
          {listed ? <EntryLink kind="user" name={user} /> : user ? <Recorded text={user} /> : "An unidentified caller"}{" "}
          {verb} <b>{grounds.decision === "PERMIT" ? "permitted" : "refused"}</b> because {because}.
        </Text>
        {detail && (
          <Text size="sm">
            In detail: <Recorded text={asSentence(detail)} />
          </Text>
        )}
        {advice && !withoutAdvice && (
          <Text size="sm" c="dimmed">
            {advice}
          </Text>
        )}
      </Stack>
    </div>
  );
}
