import { Anchor, Group, Text } from "@mantine/core";
import { BellOff } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { useRead } from "../../api/queries";
import { useCan } from "../../app/session";
import { Empty } from "../../shared/Empty";
import { formatCount } from "../../shared/format";
import { linkTo } from "../../shared/links";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { headlineOf, kindOf, severities } from "../alerts/kinds";
import { SeverityBadge } from "../alerts/SeverityBadge";
import classes from "./Dashboard.module.css";
import { MoreLink } from "./MoreLink";

const every = 5000;

/** Of the whole system, whatever the page's filters: a filter must not hide an alert. */
export function OpenAlerts(): ReactNode {
  const can = useCan();
  const counts = useRead("countAlerts", { query: { state: "open" } }, { every, enabled: can("countAlerts") }).data;
  const alerts = useRead("listAlerts", { query: { state: "open", limit: 5 } }, { every });
  const tally = severities.flatMap((severity) =>
    counts?.[severity] ? `${formatCount(counts[severity])} ${severity}` : [],
  );
  return (
    <Panel title="Open alerts" description={tally.join(", ")} actions={<MoreLink to="/alerts">All alerts</MoreLink>}>
      <Loaded query={alerts}>
        {({ items }) =>
          items.length === 0 ? (
            <Empty icon={BellOff} title="No open alerts">
              Bursts of refusals, unusual changes and unusual behaviour would show here.
            </Empty>
          ) : (
            <ul className={classes.list}>
              {items.map(({ id, kind, severity, summary }) => (
                <li key={id}>
                  <Group justify="space-between" gap="xs" wrap="nowrap">
                    <Anchor component={Link} to={linkTo.alert(id)} size="sm" fw={500} c="inherit" truncate>
                      {kindOf(kind).name}
                    </Anchor>
                    <SeverityBadge severity={severity} />
                  </Group>
                  <Text size="xs" c="dimmed" lineClamp={items.length > 3 ? 1 : 2} title={summary}>
                    <Recorded text={headlineOf({ kind, summary })} />
                  </Text>
                </li>
              ))}
            </ul>
          )
        }
      </Loaded>
    </Panel>
  );
}
