import { Tabs } from "@mantine/core";
import type { ReactNode } from "react";
import { useCan } from "../../app/session";
import { Page } from "../../shared/Page";
import { useFilters } from "../../shared/useFilters";
import { LookUp } from "./LookUp";
import { TryRequest } from "./TryRequest";
import { WhoCan } from "./WhoCan";

const views = [
  { name: "decision", title: "Look up a decision", needs: "getDecision", View: LookUp },
  { name: "request", title: "Try a request", needs: "evaluate", View: TryRequest },
  { name: "who", title: "Who can do this?", needs: "whoCan", View: WhoCan },
] as const;

export function TesterPage(): ReactNode {
  const can = useCan();
  const [{ tab, decision, user, resource }, change] = useFilters("tab", "decision", "user", "resource");
  const offered = views.filter(({ needs }) => can(needs));
  const wanted = tab ?? (!decision && (user ?? resource) ? "request" : "decision");
  const current = offered.find(({ name }) => name === wanted) ?? offered[0];
  return (
    <Page
      title="Access tester"
      description="Find out why a request was permitted or refused, or what would happen to one."
    >
      <Tabs value={current?.name} onChange={(name) => change({ tab: name ?? undefined })} keepMounted={false}>
        <Tabs.List mb="md">
          {offered.map(({ name, title }) => (
            <Tabs.Tab key={name} value={name}>
              {title}
            </Tabs.Tab>
          ))}
        </Tabs.List>
        {offered.map(({ name, View }) => (
          <Tabs.Panel key={name} value={name}>
            <View />
          </Tabs.Panel>
        ))}
      </Tabs>
    </Page>
  );
}
