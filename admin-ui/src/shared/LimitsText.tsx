import { Badge, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { describeCondition } from "./describeCondition";
import { shortDay, splitConstraints, standingOf, type Condition, type Limits } from "./limits";
import { useModelZone } from "./ScheduleInputs";
import { formatTime } from "./Time";

function phrasesOf(constraints: Condition, zone: string): string[] {
  const { addresses, days, hours, rest } = splitConstraints(constraints);
  const schedule = [
    days && `on ${days.map(shortDay).join(", ")}`,
    hours && `from ${hours.gte} until ${hours.lt}`,
  ].filter(Boolean);
  return [
    addresses ? `Only from ${addresses.join(", ")}` : "",
    schedule.length > 0 ? `Only ${schedule.join(" ")} (${zone})` : "",
    Object.keys(rest).length > 0 ? `Only if ${describeCondition(rest)}` : "",
  ];
}

type AnyLimits = Omit<Limits, "constraints"> & { tenant?: string; constraints?: Condition | Condition[] };

/** A phrase for each limit. Days and hours are read in the zone. */
export function describeLimits({ tenant, startsAt, expiresAt, constraints = [] }: AnyLimits, zone: string): string[] {
  return [
    tenant ? `Only in the tenant ${tenant}` : "",
    startsAt ? `From ${formatTime(startsAt)}` : "",
    expiresAt ? `Until ${formatTime(expiresAt)}` : "",
    ...[constraints].flat().flatMap((condition) => phrasesOf(condition, zone)),
  ].filter(Boolean);
}

/** Limits in words, one a line, or `none` if there is no limit. */
export function LimitsText({ limits, none }: { limits: AnyLimits; none?: string }): ReactNode {
  const phrases = describeLimits(limits, useModelZone());
  return (phrases.length > 0 ? phrases : none ? [none] : []).map((phrase, index) => (
    <Text key={index} size="sm" c={phrases.length > 0 ? undefined : "dimmed"}>
      {phrase}
    </Text>
  ));
}

const standingLabels = { "switched off": "Switched off", ended: "Ended", "not started": "Not started" } as const;

/** Shows nothing while the dates hold. */
export function StandingBadge({ limits }: { limits: Limits & { active?: boolean } }): ReactNode {
  const standing = standingOf(limits);
  return (
    standing !== "in force" && (
      <Badge color={standing === "not started" ? "blue" : "gray"}>{standingLabels[standing]}</Badge>
    )
  );
}
