import { useMemo } from "react";

export const dayChoices = [
  { value: "1", label: "Last 24 hours" },
  { value: "7", label: "Last 7 days" },
  { value: "30", label: "Last 30 days" },
];

/** One of dayChoices, or none, and the time at which it starts. That stays put, so that paging does not start again. */
export function useDays(wanted: string | undefined, otherwise = ""): { days: string; since: string | undefined } {
  const days = dayChoices.find(({ value }) => value === wanted)?.value ?? otherwise;
  return useMemo(
    () => ({ days, since: days ? new Date(Date.now() - Number(days) * 86_400_000).toISOString() : undefined }),
    [days],
  );
}
