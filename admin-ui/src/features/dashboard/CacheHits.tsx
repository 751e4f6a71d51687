import { Group, Text } from "@mantine/core";
import { Layers } from "lucide-react";
import type { ReactNode } from "react";
import { Empty } from "../../shared/Empty";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { useFleet, type Sidecar } from "../fleet/sidecars";
import { formatShare } from "../fleet/units";
import { usePalette } from "./charts";
import classes from "./Dashboard.module.css";
import { Meter } from "./Meter";

const tiers = [
  { key: "l1", name: "Sidecar's memory", of: "Of all look-ups of users and resources" },
  { key: "l2", name: "Redis", of: "Of those that memory could not answer" },
  { key: "l3", name: "Control server", of: "Of those that no cache could answer" },
];

function Tiers({ sidecars }: { sidecars: Sidecar[] }): ReactNode {
  const { permit } = usePalette();
  if (sidecars.length === 0) return <Empty icon={Layers} title="No sidecar is connected" />;
  return (
    <ul className={classes.list}>
      {tiers.map(({ key, name, of }) => {
        const ratios = sidecars.flatMap(({ hitRatios }) => hitRatios[key] ?? []);
        const mean = ratios.length > 0 ? ratios.reduce((sum, ratio) => sum + ratio) / ratios.length : undefined;
        return (
          <li key={key}>
            <Group justify="space-between" gap="sm" wrap="nowrap">
              <Text size="sm">{name}</Text>
              <Text size="sm" {...(mean === undefined ? { c: "dimmed" } : { fw: 600 })}>
                {mean === undefined ? "Not asked" : formatShare(mean)}
              </Text>
            </Group>
            <Meter share={mean ?? 0} color={permit} />
            <Text size="xs" c="dimmed" mt={3}>
              {of}
            </Text>
          </li>
        );
      })}
    </ul>
  );
}

export function CacheHits(): ReactNode {
  return (
    <Panel title="Cache hits" description="Mean of all sidecars, since each started">
      <Loaded query={useFleet()}>
        {({ items }) => <Tiers sidecars={items.filter(({ state }) => state === "connected")} />}
      </Loaded>
    </Panel>
  );
}
