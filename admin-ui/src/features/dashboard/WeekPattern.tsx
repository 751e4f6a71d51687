import { Group, SegmentedControl, Text, VisuallyHidden } from "@mantine/core";
import { useState, type CSSProperties, type ReactNode } from "react";
import { useRead } from "../../api/queries";
import { counted } from "../../shared/format";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { timeZone } from "../../shared/Time";
import { usePalette } from "./charts";
import classes from "./Dashboard.module.css";
import type { Figures, Scope } from "./figures";
import { Swatch } from "./Meter";

const hours = Array.from({ length: 24 }, (_, hour) => `${String(hour).padStart(2, "0")}:00`);

/** The square root keeps quiet hours apart from empty ones when one hour dwarfs the rest. */
function levelOf(share: number): string {
  return share > 0 ? `${Math.round(12 + 88 * Math.sqrt(share))}%` : "0%";
}

function HeatMap({ figures, refusals }: { figures: Figures; refusals: boolean }): ReactNode {
  const palette = usePalette();
  const [key, noun, color] = refusals
    ? (["refusals", "refusal", palette.refusal] as const)
    : (["decisions", "request", palette.permit] as const);
  const cells = figures.week.flatMap((day) => day[key].map((count, hour) => ({ count, day: day.weekday, hour })));
  const peak = cells.reduce((most, cell) => (cell.count > most.count ? cell : most));
  const young = figures.series.filter(({ permits, refusals }) => permits + refusals > 0).length < 7;
  return (
    <>
      <table
        className={classes.week}
        aria-label={`${refusals ? "Refusals" : "Requests"} by weekday and hour`}
        style={{ "--heat": color } as CSSProperties}
      >
        <thead>
          <tr>
            <th scope="col">
              <VisuallyHidden>Weekday</VisuallyHidden>
            </th>
            {hours.map((hour, index) => (
              <th key={hour} scope="col">
                {index % 3 === 0 ? hour : <VisuallyHidden>{hour}</VisuallyHidden>}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {figures.week.map((day) => (
            <tr key={day.weekday}>
              <th scope="row" abbr={day.weekday}>
                {day.weekday.slice(0, 3)}
              </th>
              {day[key].map((count, hour) => (
                <td
                  key={hour}
                  title={`${day.weekday} ${hours[hour]}: ${counted(count, noun)}`}
                  style={{ "--level": levelOf(count / peak.count) } as CSSProperties}
                >
                  <VisuallyHidden>{count}</VisuallyHidden>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      <Group justify="space-between" gap="xs" mt="xs" fz="xs" c="dimmed">
        <Text inherit flex="1 1 14rem">
          {peak.count > 0
            ? `Busiest: ${peak.day} from ${hours[peak.hour]}, with ${counted(peak.count, noun)}.`
            : `No ${noun}s were recorded.`}
          {figures.shortened
            ? ` Only the newest ${counted(figures.decisions, "request")} are counted.`
            : young && " The pattern fills in as days go by."}
          {!figures.unrecorded || " Permits that sampling left out are missing."}
        </Text>
        <Group gap={3} aria-hidden>
          Fewer
          {[0, 0.05, 0.25, 0.6, 1].map((share) => (
            <Swatch key={share} color={color} level={levelOf(share)} />
          ))}
          More
        </Group>
      </Group>
    </>
  );
}

/** Whole weeks whatever the page's period, so that every hour counts equally often. */
export function WeekPattern({ scope }: { scope: Scope }): ReactNode {
  const [view, setView] = useState("Requests");
  const [sparse, setSparse] = useState(false);
  const query = useRead(
    "getDashboard",
    { query: { ...scope, last: `${4 * 7 * 24}h`, timeZone } },
    { every: sparse ? 5000 : 60_000, keepPrevious: true },
  );
  // So few are cheap to read, and each new one shows.
  if (query.data && sparse !== query.data.decisions < 1000) setSparse(!sparse);
  return (
    <Panel
      title="Access by hour and weekday"
      description={`The last four weeks, in ${timeZone}`}
      actions={
        <SegmentedControl
          size="xs"
          aria-label="View of the week"
          data={["Requests", "Refusals"]}
          value={view}
          onChange={setView}
        />
      }
    >
      <Loaded query={query}>{(figures) => <HeatMap figures={figures} refusals={view === "Refusals"} />}</Loaded>
    </Panel>
  );
}
