import { Box, Group, SegmentedControl, Text } from "@mantine/core";
import type { ChartDataset } from "chart.js";
import { Activity } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Chart } from "react-chartjs-2";
import { useNavigate } from "react-router";
import { useCan } from "../../app/session";
import { DataTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { counted, formatCount } from "../../shared/format";
import { linkTo } from "../../shared/links";
import { Panel } from "../../shared/Panel";
import { formatTime } from "../../shared/Time";
import { AuditLink } from "./AuditLink";
import { usePalette } from "./charts";
import { searchOf, stepsInUse, type Figures, type Scope } from "./figures";
import { Swatch } from "./Meter";
import { formatMicros } from "./units";

const height = 236;
const fewestBars = 12;
const clock = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" } as const;
const ticks = {
  second: new Intl.DateTimeFormat("en-GB", { ...clock, second: "2-digit" }),
  minute: new Intl.DateTimeFormat("en-GB", clock),
  weekday: new Intl.DateTimeFormat("en-GB", { ...clock, weekday: "short" }),
  day: new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short" }),
};
const steps = {
  "5s": { name: "5 seconds", tick: ticks.second },
  minute: { name: "minute", tick: ticks.minute },
  hour: { name: "hour", tick: ticks.weekday },
  day: { name: "day", tick: ticks.day },
};

interface TrafficProps {
  figures: Figures;
  scope: Scope;
  /** The trail began within the period, so the steps before its first request are left out. */
  young: boolean;
}

/** The series, with each step's name and the audit search that lists it. */
function stepsOf({ figures, scope, young }: TrafficProps) {
  const series = young ? stepsInUse(figures, fewestBars) : figures.series;
  return series.map((point, index) => {
    const until = series[index + 1]?.time;
    const start = formatTime(point.time, figures.step === "5s" ? "clock" : "minute");
    return {
      ...point,
      name: until ? start : `${start}, so far`,
      search: { ...searchOf(figures, scope), since: point === figures.series[0] ? figures.since : point.time, until },
    };
  });
}

function TrafficChart({ timing, ...props }: TrafficProps & { timing: boolean }): ReactNode {
  const { step, permits, refusals, latency } = props.figures;
  const palette = usePalette();
  const navigate = useNavigate();
  const can = useCan();
  const points = stepsOf(props);
  const bar = { borderRadius: 2, maxBarThickness: 48, categoryPercentage: 0.9, barPercentage: 0.88 };
  const datasets: ChartDataset<"bar", (number | null)[]>[] = timing
    ? [
        {
          ...bar,
          label: "Mean time",
          backgroundColor: palette.permit,
          data: points.map((point) => point.meanMicros || null),
        },
      ]
    : [
        { ...bar, label: "Permitted", backgroundColor: palette.permit, data: points.map((point) => point.permits) },
        { ...bar, label: "Refused", backgroundColor: palette.refusal, data: points.map((point) => point.refusals) },
      ];
  const format = timing ? formatMicros : formatCount;
  const text = { color: palette.text, font: { family: palette.font, size: 11 } };
  const summary = timing
    ? `a mean of ${formatMicros(latency.meanMicros)}`
    : `${formatCount(permits)} permitted and ${formatCount(refusals)} refused`;
  return (
    <Box h={height} pos="relative">
      <Chart
        type="bar"
        role="img"
        aria-label={`Bar chart: ${summary}. The view "Table" has every figure.`}
        data={{ labels: points.map(({ time }) => steps[step].tick.format(new Date(time))), datasets }}
        options={{
          interaction: { mode: "index", intersect: false },
          onClick(_event, [clicked]) {
            const point = clicked && points[clicked.index];
            if (point && can("listDecisions")) void navigate(linkTo.audit(point.search));
          },
          scales: {
            x: {
              stacked: true,
              grid: { display: false },
              border: { color: palette.grid },
              ticks: { ...text, maxRotation: 0, maxTicksLimit: 7, autoSkipPadding: 24 },
            },
            y: {
              stacked: true,
              grid: { color: palette.grid, tickLength: 0 },
              border: { display: false },
              ticks: {
                ...text,
                padding: 8,
                maxTicksLimit: 5,
                precision: 0,
                callback: (value) => format(Number(value)),
              },
            },
          },
          plugins: {
            tooltip: {
              padding: 10,
              boxPadding: 4,
              callbacks: {
                title: ([item]) => item && points[item.dataIndex]?.name,
                label: ({ dataset, parsed }) =>
                  `${dataset.label}: ${parsed.y === null ? "no requests" : format(parsed.y)}`,
              },
            },
          },
        }}
      />
    </Box>
  );
}

function TrafficTable(props: TrafficProps): ReactNode {
  const rows = stepsOf(props).filter(({ permits, refusals }) => permits + refusals > 0);
  const columns: Column<(typeof rows)[number]>[] = [
    { title: "From", cell: ({ name, search }) => <AuditLink search={search}>{name}</AuditLink> },
    { title: "Permitted", align: "right", cell: ({ permits }) => formatCount(permits) },
    { title: "Refused", align: "right", cell: ({ refusals }) => formatCount(refusals) },
    { title: "Mean time", align: "right", cell: ({ meanMicros }) => formatMicros(meanMicros) },
  ];
  return (
    <Box h={height} style={{ overflowY: "auto" }}>
      <DataTable label="Traffic" columns={columns} rows={rows.reverse()} rowKey={({ time }) => time} empty={null} />
    </Box>
  );
}

export function Traffic(props: TrafficProps): ReactNode {
  const { step, decisions } = props.figures;
  const [view, setView] = useState("Requests");
  const palette = usePalette();
  const legend = (
    <Group gap={6} wrap="nowrap">
      <Swatch color={palette.permit} /> Permitted <Box w={4} />
      <Swatch color={palette.refusal} /> Refused
    </Group>
  );
  return (
    <Panel
      title="Traffic"
      description={
        <Group gap="md" style={{ rowGap: 0 }}>
          <Text inherit>
            {view === "Latency" ? "Mean time to decide" : counted(decisions, "request")}, by {steps[step].name}
          </Text>
          {view === "Requests" && legend}
        </Group>
      }
      actions={
        <SegmentedControl
          size="xs"
          aria-label="View of traffic"
          data={["Requests", "Latency", "Table"]}
          value={view}
          onChange={setView}
        />
      }
    >
      {decisions === 0 ? (
        <Box h={height} pt="md">
          <Empty icon={Activity} title="No requests in this period">
            A request appears here a few seconds after a sidecar decides it. For earlier ones, choose a longer period.
          </Empty>
        </Box>
      ) : view === "Table" ? (
        <TrafficTable {...props} />
      ) : (
        <TrafficChart {...props} timing={view === "Latency"} />
      )}
    </Panel>
  );
}
