import { Badge, Group, NativeSelect } from "@mantine/core";
import type { ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { SearchInput } from "../../shared/SearchInput";
import { useFilters } from "../../shared/useFilters";

interface Look {
  label: string;
  color: string;
}

export const requestStates: Record<Schemas["RoleRequest"]["state"], Look> = {
  pending: { label: "Waiting", color: "yellow" },
  approved: { label: "Approved", color: "green" },
  rejected: { label: "Rejected", color: "red" },
  withdrawn: { label: "Withdrawn", color: "gray" },
  expired: { label: "Expired", color: "gray" },
  void: { label: "Void", color: "gray" },
};

export const transactionStates: Record<Schemas["Approval"]["state"], Look> = {
  pending: { label: "Waiting", color: "yellow" },
  used: { label: "Let through", color: "green" },
  cancelled: { label: "Cancelled", color: "red" },
  expired: { label: "Expired", color: "gray" },
  void: { label: "Void", color: "gray" },
};

export function StateBadge({ label, color }: Look): ReactNode {
  return <Badge color={color}>{label}</Badge>;
}

interface QueueFilters<S> {
  query: { state: S | "pending" | undefined; user: string | undefined };
  /** Whether anything but all that waits is asked for. */
  narrowed: boolean;
  controls: ReactNode;
}

/** The filters of a queue, kept in the URL. It starts with what is waiting. */
export function useQueueFilters<S extends string>(states: Record<S, Look>): QueueFilters<S> {
  const [filters, change] = useFilters("state", "who");
  const known = (Object.keys(states) as S[]).find((name) => name === filters.state);
  const state = filters.state === "all" ? undefined : (known ?? "pending");
  const choices = Object.entries<Look>(states).map(([value, { label }]) => ({ value, label }));
  return {
    query: { state, user: filters.who },
    narrowed: state !== "pending" || filters.who !== undefined,
    controls: (
      <Group gap="sm" p="md">
        <NativeSelect
          aria-label="State"
          w={160}
          value={state ?? "all"}
          data={[...choices, { value: "all", label: "Any state" }]}
          onChange={({ currentTarget }) => change({ state: currentTarget.value })}
        />
        <SearchInput
          aria-label="User"
          placeholder="Exact username"
          w={260}
          value={filters.who}
          onChange={(who) => change({ who })}
        />
      </Group>
    ),
  };
}
