import { Group, Text } from "@mantine/core";
import { Server } from "lucide-react";
import type { ReactNode } from "react";
import { Empty } from "../../shared/Empty";
import { formatCount } from "../../shared/format";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { Time } from "../../shared/Time";
import { describeFleet, describeLag, useFleet, worstFirst } from "../fleet/sidecars";
import { StateBadge } from "../fleet/StateBadge";
import classes from "./Dashboard.module.css";
import { MoreLink } from "./MoreLink";

const shown = 3;

export function FleetSummary(): ReactNode {
  const fleet = useFleet();
  return (
    <Panel
      title="Fleet"
      description={fleet.data && describeFleet(fleet.data)}
      actions={<MoreLink to="/fleet">All sidecars</MoreLink>}
    >
      <Loaded query={fleet}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty icon={Server} title="No sidecars yet">
              A sidecar decides the requests to one service, and appears here when it connects.
            </Empty>
          ) : (
            <ul className={classes.list}>
              {worstFirst(items)
                .slice(0, shown)
                .map((sidecar) => (
                  <li key={sidecar.id} className={classes.card}>
                    <Group justify="space-between" gap="xs" wrap="nowrap">
                      <Text size="sm" fw={500} truncate title={sidecar.name}>
                        {sidecar.name || sidecar.id}
                      </Text>
                      <StateBadge sidecar={sidecar} />
                    </Group>
                    <Text size="xs" c="dimmed" truncate>
                      {[sidecar.service, `revision ${sidecar.revision || "unknown"}`].filter(Boolean).join(" · ")}
                    </Text>
                    <Text size="xs" c="dimmed" truncate>
                      {describeLag(sidecar)} · heard{" "}
                      <Time value={sidecar.lastSeen} detail={sidecar.state === "connected" ? "clock" : "minute"} />
                    </Text>
                  </li>
                ))}
              {items.length > shown && (
                <Text component="li" size="xs" c="dimmed">
                  And {formatCount(items.length - shown)} more, none worse off.
                </Text>
              )}
            </ul>
          )
        }
      </Loaded>
    </Panel>
  );
}
