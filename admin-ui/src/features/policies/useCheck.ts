import { useDebouncedValue } from "@mantine/hooks";
import { keepPreviousData, useQuery } from "@tanstack/react-query";
import { useMemo } from "react";
import { call } from "../../api/client";
import { hasStatus } from "../../api/error";
import type { Schemas } from "../../api/types";
import { useCan } from "../../app/session";
import { findingOf, isWithin, type Finding } from "../../shared/problemPaths";
import { headlineOf } from "./Conflicts";
import type { Policy } from "./policy";

const typingPause = 300;

/** Stands in for a blank name, which would keep the engine from looking for conflicts. */
export const unnamed = "(this policy)";

export interface Check {
  findings: Finding[];
  conflicts: Schemas["Conflict"][];
  /** Why there may be more conflicts. */
  incomplete: string | undefined;
  /** The model's. */
  timezone: string | undefined;
  /** "checking" while what is shown is about an earlier draft. */
  state: "checking" | "checked" | "unavailable";
  failure: Error | null;
  /** Whether the draft is known to have an error. */
  refused: boolean;
}

/** What is yet to be filled in, in the form's words. The server's words for it speak of JSON. */
function lacksOf({ name, target = {} }: Policy): Finding[] {
  const emptied = Object.entries(target).filter(([, list]) => Array.isArray(list) && list.length === 0);
  return [
    ...(name.trim() === "" ? [{ path: "name", message: "Give the policy a name." }] : []),
    ...emptied.map(([key]) => ({ path: `target.${key}`, message: `List some ${key}, or choose all of them.` })),
  ].map((problem) => findingOf(problem, "error"));
}

async function isTaken(name: string, signal: AbortSignal): Promise<boolean> {
  try {
    return (await call("getPolicy", { path: { name }, signal })).name === name;
  } catch (error) {
    if ([400, 403, 404].some((status) => hasStatus(error, status))) return false;
    throw error;
  }
}

/** The server checks a draft in place of its namesake, so it cannot tell that the name is the mistake. */
async function check(
  policy: Policy,
  storedName: string | undefined,
  signal: AbortSignal,
): Promise<Schemas["PolicyCheck"]> {
  const [answer, taken] = await Promise.all([
    call("checkPolicy", { body: { ...policy, name: storedName ?? (policy.name || unnamed) }, signal }),
    storedName === undefined && isTaken(policy.name, signal),
  ]);
  if (!taken) return answer;
  return { ...answer, errors: [{ path: "name", message: "Another policy has this name." }, ...(answer.errors ?? [])] };
}

/** Asks the engine about a draft whenever typing pauses. Blank fields count as findings only with `insist`. */
export function useCheck(draft: Policy, storedName: string | undefined, insist: boolean): Check {
  const allowed = useCan()("checkPolicy");
  const [settled] = useDebouncedValue(draft, typingPause);
  const { data, error, isPlaceholderData } = useQuery({
    queryKey: ["checkPolicy", settled, storedName],
    queryFn: ({ signal }) => check(settled, storedName, signal),
    enabled: allowed,
    placeholderData: keepPreviousData,
    gcTime: 0,
  });
  const current = data !== undefined && settled === draft && !isPlaceholderData;

  const [findings, blocked] = useMemo(() => {
    const own = lacksOf(draft);
    if (storedName !== undefined && draft.name !== storedName) {
      own.unshift({ path: ".name", level: "error", message: "A policy cannot be renamed. Duplicate it instead." });
    }
    const answered = [
      ...(data?.errors ?? []).map((problem) => findingOf(problem, "error")),
      ...(data?.warnings ?? []).map((problem) => findingOf(problem, "warning")),
      ...(data?.conflictWarnings ?? []).map((conflict) =>
        findingOf({ path: conflict.path, message: headlineOf(conflict) }, "conflict"),
      ),
    ].filter(({ path }) => !own.some((lack) => isWithin(path, lack.path)));
    return [insist ? [...own, ...answered] : answered, own.length > 0] as const;
  }, [draft, storedName, insist, data]);

  return {
    findings,
    conflicts: data?.conflictWarnings ?? [],
    incomplete: data?.conflictsIncomplete,
    timezone: data?.timezone,
    state: !allowed || error ? "unavailable" : current ? "checked" : "checking",
    failure: error,
    refused: blocked || (current && (data.errors?.length ?? 0) > 0),
  };
}
