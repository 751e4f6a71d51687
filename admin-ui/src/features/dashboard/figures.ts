import { keepPreviousData, useQuery, type UseQueryResult } from "@tanstack/react-query";
import { call } from "../../api/client";
import { withinPatience } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { timeZone } from "../../shared/Time";

export type Figures = Schemas["Dashboard"];

/** Whose requests the dashboard counts. */
export interface Scope {
  user?: string;
  service?: string;
  tenant?: string;
}

/** A longer period costs more to read and changes less, so it is read less often. */
export const periods = {
  "5m": { label: "Last 5 minutes", last: "5m", every: 2500 },
  "15m": { label: "Last 15 minutes", last: "15m", every: 2500 },
  "1h": { label: "Last hour", last: "1h", every: 5000 },
  "24h": { label: "Last 24 hours", last: "24h", every: 5000 },
  "7d": { label: "Last 7 days", last: "168h", every: 30_000 },
  "30d": { label: "Last 30 days", last: "720h", every: 60_000 },
  "1y": { label: "Last year", last: "8760h", every: 300_000 },
};

export type Period = keyof typeof periods;

export function isPeriod(text: string | undefined): text is Period {
  return text !== undefined && Object.hasOwn(periods, text);
}

/** Steps of 5 seconds are counted from records, which is cheap and complete only while they are few and unsampled. */
const mostForSeconds = 5000;

async function readFigures(period: Period, scope: Scope, signal: AbortSignal): Promise<Figures> {
  const query = { ...scope, last: periods[period].last, timeZone };
  // One user's figures come from records whatever the step.
  if (period !== "5m" || !scope.user) {
    const figures = await call("getDashboard", { query, signal });
    if (period !== "5m" || figures.decisions > mostForSeconds || figures.sampled > 0) return figures;
  }
  return call("getDashboard", { query: { ...query, step: "5s" }, signal });
}

export function useFigures(period: Period | undefined, scope: Scope): UseQueryResult<Figures> {
  const chosen = period ?? "5m";
  return useQuery({
    queryKey: ["figures", period, scope],
    queryFn: ({ signal }) => withinPatience(signal, (limited) => readFigures(chosen, scope, limited)),
    enabled: period !== undefined,
    refetchInterval: periods[chosen].every,
    placeholderData: keepPreviousData,
  });
}

/** The period for an installation whose trail goes back further than so many minutes. */
const periodsByAge = [
  [180, "24h"],
  [4.5, "1h"],
] as const;

/** The period that the recorded traffic fills, so that a new installation does not show one thin bar in an empty day. */
export function useFittingPeriod(enabled: boolean): Period | undefined {
  const { data, isError } = useQuery<Period>({
    queryKey: ["fitting period"],
    enabled,
    refetchInterval: ({ state }) => state.data !== "24h" && 15_000,
    async queryFn({ signal }) {
      for (const [minutes, period] of periodsByAge) {
        const until = new Date(Date.now() - minutes * 60_000).toISOString();
        if ((await call("listDecisions", { query: { until, limit: 1 }, signal })).items.length > 0) return period;
      }
      return "5m";
    },
  });
  return data ?? (isError ? "24h" : undefined);
}

/** The steps from the first that had a request, or the last `least` if those are more. */
export function stepsInUse({ series }: Figures, least = 0): Figures["series"] {
  const first = series.findIndex(({ permits, refusals }) => permits + refusals > 0);
  return series.slice(Math.max(0, Math.min(first, series.length - least)));
}

/** The filters of the audit search that lists what the figures count. */
export function searchOf(figures: Figures, scope: Scope): Record<string, string | undefined> {
  return { ...scope, since: figures.since, origin: "sidecar" };
}
