import { Tabs } from "@mantine/core";
import type { ReactNode } from "react";
import { useCan } from "../../app/session";
import { Page } from "../../shared/Page";
import { useFilters } from "../../shared/useFilters";
import { FromDocument } from "./FromDocument";
import { FromTraffic } from "./FromTraffic";

const sources = [
  { value: "traffic", label: "From refused requests", needs: "suggestPermissions", Content: FromTraffic },
  { value: "openapi", label: "From an OpenAPI document", needs: "discoverPermissions", Content: FromDocument },
] as const;

export function DiscoverPage(): ReactNode {
  const can = useCan();
  const [{ tab }, setFilters] = useFilters("tab");
  const offered = sources.filter(({ needs }) => can(needs));
  const current = offered.find(({ value }) => value === tab) ?? offered[0];
  return (
    <Page
      title="Discover permissions"
      description="Portcullis proposes permissions, and you choose which to add. Nobody gains access until a role lists them."
      back={{ to: "/permissions", label: "Permissions" }}
    >
      <Tabs value={current?.value} onChange={(next) => setFilters({ tab: next ?? "" })}>
        <Tabs.List>
          {offered.map(({ value, label }) => (
            <Tabs.Tab key={value} value={value}>
              {label}
            </Tabs.Tab>
          ))}
        </Tabs.List>
        {offered.map(({ value, Content }) => (
          <Tabs.Panel key={value} value={value} pt="md">
            {value === current?.value && <Content />}
          </Tabs.Panel>
        ))}
      </Tabs>
    </Page>
  );
}
