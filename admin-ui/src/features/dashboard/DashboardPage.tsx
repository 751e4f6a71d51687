import { Badge, Stack } from "@mantine/core";
import type { ReactNode } from "react";
import { useCan } from "../../app/session";
import { Loaded } from "../../shared/Loaded";
import { Page } from "../../shared/Page";
import { formatTime, timeZone } from "../../shared/Time";
import { useFilters } from "../../shared/useFilters";
import { useFleet } from "../fleet/sidecars";
import { CacheHits } from "./CacheHits";
import { Caveats } from "./Caveats";
import classes from "./Dashboard.module.css";
import { isPeriod, useFigures, useFittingPeriod } from "./figures";
import { FleetSummary } from "./FleetSummary";
import { LatestRequests } from "./LatestRequests";
import { MostRefused } from "./MostRefused";
import { OpenAlerts } from "./OpenAlerts";
import { ScopeFilters } from "./ScopeFilters";
import { Tiles } from "./Tiles";
import { Traffic } from "./Traffic";
import { WeekPattern } from "./WeekPattern";

export function DashboardPage(): ReactNode {
  const can = useCan();
  const [{ range, ...scope }, change] = useFilters("range", "user", "service", "tenant");
  const fitting = useFittingPeriod(!isPeriod(range));
  const period = isPeriod(range) ? range : fitting;
  const query = useFigures(period, scope);
  const live = useFigures("5m", scope);
  const sidecars = useFleet(can("listSidecars")).data?.items ?? [];
  const failing = query.isError || live.isError;
  const updated = query.dataUpdatedAt > 0 && `Updated ${formatTime(new Date(query.dataUpdatedAt), "clock")}. `;
  const latest = can("listDecisions") && <LatestRequests scope={scope} />;
  const wideFirst = `${classes.row} ${classes.wideFirst}`;
  return (
    <Page
      title="Dashboard"
      badges={query.data && <Badge color={failing ? "yellow" : "green"}>{failing ? "Out of date" : "Live"}</Badge>}
      description={`${updated || ""}Times are in ${timeZone}.`}
      actions={<ScopeFilters scope={scope} period={period} services={query.data?.services ?? []} onChange={change} />}
    >
      <Loaded query={query}>
        {(figures) => (
          <Stack className={classes.frame} aria-busy={query.isPlaceholderData}>
            <Caveats figures={figures} sidecars={sidecars} />
            <Tiles
              figures={figures}
              scope={scope}
              live={live.isPlaceholderData ? undefined : live.data}
              liveFailed={live.isError}
            />
            {scope.user && latest}
            <div className={wideFirst}>
              <Traffic figures={figures} scope={scope} young={!isPeriod(range) && period !== "24h"} />
              {can("listAlerts") && <OpenAlerts />}
            </div>
            <div className={classes.row}>
              <MostRefused of="refusedUsers" figures={figures} scope={scope} />
              <MostRefused of="refusedResources" figures={figures} scope={scope} />
              {can("listSidecars") && <CacheHits />}
            </div>
            <div className={wideFirst}>
              <WeekPattern scope={scope} />
              {can("listSidecars") && <FleetSummary />}
            </div>
            {!scope.user && latest}
          </Stack>
        )}
      </Loaded>
    </Page>
  );
}
