import { Anchor, Group, NativeSelect, Paper, SimpleGrid, Stack, Text } from "@mantine/core";
import { CircleCheck } from "lucide-react";
import { useMemo, useState, type ReactNode } from "react";
import { Link } from "react-router";
import { usePaged } from "../../api/listings";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { useCan } from "../../app/session";
import { PagedTable, type Column } from "../../shared/DataTable";
import { decisionColumns } from "../../shared/DecisionTable";
import { Empty } from "../../shared/Empty";
import { formatCount } from "../../shared/format";
import { linkTo } from "../../shared/links";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import classes from "./Policies.module.css";
import type { StoredPolicy } from "./policy";

const day = 86_400_000;
const every = 10_000;
const longestPeriod = 90;
const periods = [
  { value: "changed", label: "Since its last change" },
  { value: "1", label: "Last 24 hours" },
  { value: "7", label: "Last 7 days" },
  { value: "30", label: "Last 30 days" },
];

function Count({
  label,
  count = 0,
  meaning,
  tone,
}: {
  label: string;
  count?: number;
  meaning: string;
  tone?: string;
}): ReactNode {
  return (
    <Paper withBorder p="md" className="panel" role="group" aria-label={label}>
      <Text size="sm" fw={600}>
        {label}
      </Text>
      <Text fz={28} fw={650} className={count > 0 ? tone : undefined}>
        {formatCount(count)}
      </Text>
      <Text size="xs" c="dimmed">
        {meaning}
      </Text>
    </Paper>
  );
}

const wouldHave: Column<Schemas["DecisionRecord"]> = {
  title: "This policy",
  width: 140,
  wideOnly: true,
  cell: ({ decision }) => (
    <Text span inherit fw={600} className={decision === "PERMIT" ? classes.refuses : classes.permits}>
      {decision === "PERMIT" ? "Would refuse" : "Would permit"}
    </Text>
  ),
};

export function ShadowResults({ policy: { name, updatedAt } }: { policy: StoredPolicy }): ReactNode {
  const can = useCan();
  const [period, setPeriod] = useState("changed");
  const since = useMemo(() => {
    const ago = (days: number): number => Date.now() - days * day;
    return new Date(
      period === "changed" ? Math.max(Date.parse(updatedAt), ago(longestPeriod)) : ago(Number(period)),
    ).toISOString();
  }, [period, updatedAt]);
  const totals = useRead("getDashboard", { query: { since } }, { every, enabled: can("getDashboard") });
  const differing = usePaged("listDecisions", { query: { shadowDiffers: name, since, limit: 10 } }, { every });

  return (
    <Stack gap="md">
      <Group justify="space-between" gap="xs">
        <Text size="sm" c="dimmed" flex="1 1 20rem">
          The policy’s own result, beside what was really decided. Priorities are not weighed here; “Enforce” shows the
          real effect first.
        </Text>
        <NativeSelect
          size="xs"
          aria-label="Period"
          data={periods}
          value={period}
          onChange={({ currentTarget }) => setPeriod(currentTarget.value)}
        />
      </Group>
      {can("getDashboard") && (
        <Loaded query={totals}>
          {({ shadow, approximate }) => {
            const counts = shadow.find(({ policy }) => policy === name);
            const least = approximate ? " At least this many." : "";
            return (
              <SimpleGrid cols={{ base: 1, xs: 3 }}>
                <Count
                  label="Would refuse"
                  count={counts?.wouldRefuse}
                  tone={classes.refuses}
                  meaning={`Requests that were permitted.${least}`}
                />
                <Count
                  label="Would permit"
                  count={counts?.wouldPermit}
                  tone={classes.permits}
                  meaning={`Requests that were refused.${least}`}
                />
                <Count
                  label="Agrees"
                  count={counts?.agreed}
                  meaning={`The same result. Those on which it has no say are not counted.${least}`}
                />
              </SimpleGrid>
            );
          }}
        </Loaded>
      )}
      <Panel
        title="Requests that it would have changed"
        flush
        actions={
          <Anchor component={Link} to={linkTo.audit({ shadowDiffers: name, since })} size="sm">
            Open in the audit trail
          </Anchor>
        }
      >
        <PagedTable
          label="Requests that it would have changed"
          paged={differing}
          columns={decisionColumns().toSpliced(-1, 0, wouldHave)}
          rowKey={({ id }) => id}
          empty={
            <Empty icon={CircleCheck} title="None in this period">
              Only requests that were really made and recorded can show here.
            </Empty>
          }
        />
      </Panel>
    </Stack>
  );
}
