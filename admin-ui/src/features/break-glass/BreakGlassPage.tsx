import { Tabs } from "@mantine/core";
import type { ReactNode } from "react";
import { useCan } from "../../app/session";
import { Page } from "../../shared/Page";
import { useFilters } from "../../shared/useFilters";
import { OutageReviews } from "./OutageReviews";
import { OwnGlass } from "./OwnGlass";
import { Uses } from "./Uses";

export function BreakGlassPage(): ReactNode {
  const can = useCan();
  const [{ tab }, change] = useFilters("tab", "show", "who", "outcome", "id");
  const outages = can("listFailOpenReviews") && (tab === "outages" || !can("listGlassBreaks"));
  return (
    <Page
      title="Break glass"
      description="Emergency access that needs no approval. It ends by itself, raises an alert, and is reviewed afterwards."
    >
      {can("getOwnGlass") && <OwnGlass />}
      {(can("listGlassBreaks") || can("listFailOpenReviews")) && (
        <Tabs
          value={outages ? "outages" : "uses"}
          onChange={(next) => change({ tab: next === "outages" ? next : "", show: "", who: "", outcome: "", id: "" })}
          keepMounted={false}
        >
          <Tabs.List mb="md">
            {can("listGlassBreaks") && <Tabs.Tab value="uses">Uses and reviews</Tabs.Tab>}
            {can("listFailOpenReviews") && <Tabs.Tab value="outages">Let through in an outage</Tabs.Tab>}
          </Tabs.List>
          <Tabs.Panel value="uses">
            <Uses />
          </Tabs.Panel>
          <Tabs.Panel value="outages">
            <OutageReviews />
          </Tabs.Panel>
        </Tabs>
      )}
    </Page>
  );
}
