import { Alert, Drawer, Group, Stack, Text, Title } from "@mantine/core";
import type { ReactNode } from "react";
import { hasStatus } from "../../api/error";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { Facts } from "../../shared/Facts";
import { asSentence, counted } from "../../shared/format";
import { Loaded } from "../../shared/Loaded";
import { Recorded, spellUnseen } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { Reasons, ScoreBadge } from "./Score";

/** Runs of whole hours, such as "08:00–12:00, 13:00–17:00 UTC". */
function describeHours(hours: number[]): string {
  const clock = (hour: number): string => `${String(hour).padStart(2, "0")}:00`;
  const ends = hours.filter((hour) => !hours.includes(hour + 1));
  const runs = hours
    .filter((hour) => !hours.includes(hour - 1))
    .map((start, run) => `${clock(start)}–${clock((ends[run] ?? start) + 1)}`);
  return runs.length > 0 ? `${runs.join(", ")} UTC` : "None is familiar yet";
}

function listHabits(habits: Schemas["Habit"][]): ReactNode {
  if (habits.length === 0) return "None";
  return habits.map(({ name, familiar }) => (
    <div key={name}>
      <Recorded text={name} />
      {!familiar && (
        <Text span size="xs" c="dimmed">
          {" "}
          · not familiar
        </Text>
      )}
    </div>
  ));
}

function Habits({ baseline }: { baseline: Schemas["Baseline"] }): ReactNode {
  const { user, firstSeen, latest, usual } = baseline;
  return (
    <Stack gap="sm">
      {baseline.new && (
        <Alert role="note" color="gray">
          Too little is known of this user to score them. Until 50 of their requests are recorded, all that they do is
          taken as usual.
        </Alert>
      )}
      <Facts
        label="Score"
        facts={{
          User: <EntryLink kind="user" name={user} />,
          "Known since": <Time value={firstSeen} />,
          "Latest score": !baseline.new && (
            <Group gap="xs">
              <ScoreBadge score={latest.score} />
              <Time value={latest.at} />
            </Group>
          ),
          Because: latest.reasons.length > 0 && <Reasons reasons={latest.reasons} />,
        }}
      />
      <Title order={3}>What they usually do</Title>
      <Facts
        label="Habits"
        facts={{
          "In a busy hour":
            usual.requests > 0 &&
            `Up to ${counted(usual.requests, "request")} and ${counted(usual.refusals, "refusal")}`,
          Hours: describeHours(baseline.hours),
          Actions: listHabits(baseline.actions),
          Networks: listHabits(baseline.networks),
          Programs: listHabits(baseline.agents),
          Resources: listHabits(baseline.resources),
        }}
      />
    </Stack>
  );
}

export function HabitsDrawer({ user, onClose }: { user: string; onClose: () => void }): ReactNode {
  const query = useRead("getBaseline", { path: { user } });
  return (
    <Drawer opened title={`Habits of ${spellUnseen(user)}`} onClose={onClose}>
      {query.error && hasStatus(query.error, 404) ? (
        <Empty title="Nothing is known of their habits">{asSentence(query.error.message)}</Empty>
      ) : (
        <Loaded query={query}>{(baseline) => <Habits baseline={baseline} />}</Loaded>
      )}
    </Drawer>
  );
}
