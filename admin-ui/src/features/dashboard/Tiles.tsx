import { Group, Paper, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { counted } from "../../shared/format";
import { formatShare } from "../fleet/units";
import { AuditLink } from "./AuditLink";
import { usePalette } from "./charts";
import classes from "./Dashboard.module.css";
import { searchOf, stepsInUse, type Figures, type Scope } from "./figures";
import { Trend } from "./Trend";
import { formatMicros, formatRate } from "./units";

interface TileProps {
  title: string;
  /** Undefined when there was nothing to measure. */
  figure: string | undefined;
  trend?: ReactNode;
  children: ReactNode;
}

function Tile({ title, figure, trend, children }: TileProps): ReactNode {
  return (
    <Paper withBorder component="section" aria-label={title} className="panel" p="md">
      <Text size="sm" c="dimmed" fw={500}>
        {title}
      </Text>
      <Group gap="sm" wrap="nowrap" justify="space-between">
        <Text className={classes.figure} c={figure ? undefined : "dimmed"}>
          {figure ?? "–"}
        </Text>
        {figure && trend}
      </Group>
      <Text component="div" size="xs" c="dimmed" mt={2}>
        {children}
      </Text>
    </Paper>
  );
}

function finishedSteps(figures: Figures): Figures["series"] {
  return stepsInUse(figures).slice(0, -1);
}

function RateTile({ live, stale }: { live: Figures | undefined; stale: boolean }): ReactNode {
  const { permit } = usePalette();
  const title = "Decisions a second";
  if (!live || stale) {
    return (
      <Tile title={title} figure={undefined}>
        {stale ? "Not known at present" : "Measuring…"}
      </Tile>
    );
  }
  const counts = finishedSteps(live).map(({ permits, refusals }) => permits + refusals);
  const latest = live.step === "5s" ? live.series.slice(-4, -1) : [];
  const seconds = 5 * latest.length;
  const total = latest.reduce((sum, { permits, refusals }) => sum + permits + refusals, 0);
  const rate = seconds > 0 ? total / seconds : live.perSecond;
  return (
    <Tile title={title} figure={formatRate(rate)} trend={<Trend values={counts} color={permit} />}>
      Over {seconds > 0 ? `the last ${seconds} seconds` : "this minute and the last"}
    </Tile>
  );
}

interface TilesProps {
  figures: Figures;
  scope: Scope;
  /** The last five minutes, whatever the period. */
  live: Figures | undefined;
  liveFailed: boolean;
}

export function Tiles({ figures, scope, live, liveFailed }: TilesProps): ReactNode {
  const palette = usePalette();
  const { decisions, permits, refusals, permitShare, refusalShare, latency } = figures;
  const measured = (text: string): string | undefined => (decisions > 0 ? text : undefined);
  const nothing = decisions === 0 && "No requests in this period";
  const steps = finishedSteps(figures);
  const trendOf = (value: (step: (typeof steps)[number]) => number | null, color: string): ReactNode => (
    <Trend values={steps.map(value)} color={color} />
  );
  const shareOf = (part: "permits" | "refusals") => (step: (typeof steps)[number]) =>
    step.permits + step.refusals > 0 ? step[part] / (step.permits + step.refusals) : null;
  const linked = (decision: string, count: number): ReactNode => (
    <AuditLink search={{ ...searchOf(figures, scope), decision }}>{counted(count, "request")}</AuditLink>
  );
  return (
    <div className={classes.tiles}>
      <RateTile live={live} stale={liveFailed} />
      <Tile
        title="Permitted"
        figure={measured(formatShare(permitShare))}
        trend={trendOf(shareOf("permits"), palette.permit)}
      >
        {nothing || linked("PERMIT", permits)}
      </Tile>
      <Tile
        title="Refused"
        figure={measured(formatShare(refusalShare))}
        trend={trendOf(shareOf("refusals"), palette.refusal)}
      >
        {nothing || linked("REFUSED", refusals)}
      </Tile>
      <Tile
        title="Typical time to decide"
        figure={measured(formatMicros(latency.p50Micros))}
        trend={trendOf((step) => step.meanMicros || null, palette.text)}
      >
        {nothing || `95% in ${formatMicros(latency.p95Micros)}, 99% in ${formatMicros(latency.p99Micros)}`}
      </Tile>
    </div>
  );
}
