import { Button, NativeSelect } from "@mantine/core";
import { Radar } from "lucide-react";
import type { ReactNode } from "react";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { useCan } from "../../app/session";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { Panel } from "../../shared/Panel";
import { Time } from "../../shared/Time";
import { useFilters } from "../../shared/useFilters";
import { Reasons, ScoreBadge } from "./Score";
import { dayChoices, useDays } from "./useDays";
import { UserActions } from "./UserActions";

/** A score judges the hour before it. */
function hourBefore(at: string): { since: string; until: string } {
  const time = Date.parse(at);
  return { since: new Date(time - 3_600_000).toISOString(), until: new Date(time + 60_000).toISOString() };
}

export function Scores({ user, onWatch }: { user: string | undefined; onWatch: (user: string) => void }): ReactNode {
  const can = useCan();
  const [filters, change] = useFilters("days");
  const { days, since } = useDays(filters.days, "1");
  const paged = usePaged("listAnomalies", { query: { user, since } }, { every: 5000 });
  const columns: Column<Schemas["AnomalyPeak"]>[] = [
    { title: "Score", width: 90, cell: ({ score }) => <ScoreBadge score={score} /> },
    { title: "User", width: 150, cell: (peak) => <EntryLink kind="user" name={peak.user} /> },
    { title: "What was unusual", cell: ({ reasons }) => <Reasons reasons={reasons} /> },
    { title: "When", wideOnly: true, cell: ({ at }) => <Time value={at} /> },
    {
      title: "Actions",
      untitled: true,
      cell: (peak) => (
        <UserActions user={peak.user} period={hourBefore(peak.at)}>
          {can("startWatch") && (
            <Button variant="default" size="xs" aria-label={`Watch ${peak.user}`} onClick={() => onWatch(peak.user)}>
              Watch
            </Button>
          )}
        </UserActions>
      ),
    },
  ];
  return (
    <Panel
      title="Highest scores"
      description="Each user's highest of each day, from 0 to 1. Above 0.8 an alert is raised and the user is watched for 24 hours."
      actions={
        <NativeSelect
          aria-label="Period"
          data={dayChoices}
          value={days}
          onChange={({ currentTarget }) => change({ days: currentTarget.value })}
        />
      }
      flush
    >
      <PagedTable
        label="Highest scores"
        paged={paged}
        columns={columns}
        rowKey={(peak) => `${peak.at} ${peak.user}`}
        empty={
          <Empty icon={Radar} title="No score of 0.3 or more in this period">
            A user is scored once 50 of their requests are recorded, unless scoring is turned off on the server.
          </Empty>
        }
      />
    </Panel>
  );
}
