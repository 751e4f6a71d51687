import { Text } from "@mantine/core";
import type { ReactNode } from "react";
import { sameJson } from "../../api/json";
import { Facts } from "../../shared/Facts";
import { LimitsText } from "../../shared/LimitsText";
import { NameList } from "../../shared/NameList";
import { formatTime } from "../../shared/Time";
import type { Role } from "./role";
import { describeAttributes, describeBreakGlass, describeGroups } from "./wording";

const lists = [
  ["permissions", "Grants added", "Grants removed"],
  ["denies", "Denies added", "Denies removed"],
  ["parents", "Parents added", "Parents removed"],
  ["groups", "Groups added", "Groups removed"],
  ["assigns", "Assignable roles added", "Assignable roles removed"],
] as const;

const values: [keyof Role, string, (role: Role) => ReactNode][] = [
  ["description", "Description", ({ description }) => description],
  ["active", "Status", ({ active }) => (active === false ? "Switched off" : "Switched on")],
  ["tenant", "Tenant", ({ tenant }) => tenant],
  ["expiresAt", "Ends", ({ expiresAt }) => (expiresAt ? formatTime(expiresAt) : "Never")],
  ["constraints", "Conditions", ({ constraints }) => constraints && <LimitsText limits={{ constraints }} />],
  ["public", "Public", (role) => (role.public ? "Yes: every caller holds it, signed in or not" : "No")],
  ["sensitive", "Sensitive", ({ sensitive }) => (sensitive ? "Yes: only a second administrator can undo this" : "No")],
  ["emergency", "Works in outages", ({ emergency }) => (emergency ? "Yes" : "No")],
  ["breakGlass", "Break-glass", describeBreakGlass],
  ["attributes", "Attributes", describeAttributes],
];

function namesOnlyIn(role: Role, other: Role | undefined, key: (typeof lists)[number][0]): ReactNode {
  const others = new Set(other?.[key]);
  const names = (role[key] ?? []).filter((name) => !others.has(name));
  return names.length > 0 && <NameList names={key === "groups" ? describeGroups(names) : names} most={20} />;
}

/** What differs between two versions of a role, in words. Without `before` the role is new. */
export function RoleChanges({ before, after, label }: { before?: Role; after: Role; label: string }): ReactNode {
  const listed = lists.flatMap(([key, added, removed]): [string, ReactNode][] => [
    [added, namesOnlyIn(after, before, key)],
    [removed, before && namesOnlyIn(before, after, key)],
  ]);
  const changed = values
    .filter(([key]) => !sameJson(before?.[key], after[key]))
    .map(([, term, show]): [string, ReactNode] => [
      term,
      <>
        {show(after) || "None"}
        {before && (
          <Text size="sm" c="dimmed" component="div">
            Before: {show(before) || "None"}
          </Text>
        )}
      </>,
    ]);
  return <Facts label={label} facts={[...listed, ...changed]} />;
}
