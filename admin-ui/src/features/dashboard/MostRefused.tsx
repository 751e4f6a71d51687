import { Button, Group, Text } from "@mantine/core";
import { ShieldCheck } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Empty } from "../../shared/Empty";
import { formatCount } from "../../shared/format";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { AuditLink } from "./AuditLink";
import { usePalette } from "./charts";
import classes from "./Dashboard.module.css";
import { searchOf, type Figures, type Scope } from "./figures";
import { Meter } from "./Meter";

const shownAtFirst = 5;

/** The figures cut a name to 256 bytes, at the start of a character. */
function mayBeCut(name: string): boolean {
  return new TextEncoder().encode(name).length > 252;
}

const rankings = {
  refusedUsers: { title: "Most refused users", nameless: "Not identified", filter: (user: string) => ({ user }) },
  refusedResources: {
    title: "Most refused resources",
    nameless: "No resource",
    filter: (name: string) => (mayBeCut(name) ? { resourcePrefix: name } : { resource: name }),
  },
};

interface MostRefusedProps {
  of: keyof typeof rankings;
  figures: Figures;
  scope: Scope;
}

export function MostRefused({ of, figures, scope }: MostRefusedProps): ReactNode {
  const { title, nameless, filter } = rankings[of];
  const { refusal } = usePalette();
  const [all, setAll] = useState(false);
  const places = figures[of];
  const most = places[0]?.count ?? 1;
  const toggle = places.length > shownAtFirst && (
    <Button variant="subtle" size="compact-xs" aria-expanded={all} onClick={() => setAll(!all)}>
      {all ? "Fewer" : "More"}
    </Button>
  );
  return (
    <Panel
      title={title}
      actions={toggle}
      description={figures.approximate && "At least this often: there were too many names to count"}
    >
      {places.length === 0 ? (
        <Empty icon={ShieldCheck} title="No refusals in this period" />
      ) : (
        <ol className={classes.list}>
          {places.slice(0, all ? undefined : shownAtFirst).map(({ name, count }) => (
            <li key={name}>
              <Group justify="space-between" gap="sm" wrap="nowrap">
                <Text component="div" size="sm" truncate title={name} c={name ? undefined : "dimmed"}>
                  {name ? (
                    <AuditLink
                      search={{ ...searchOf(figures, scope), ...filter(name), decision: "REFUSED" }}
                      c="inherit"
                    >
                      <Recorded text={name} />
                    </AuditLink>
                  ) : (
                    nameless
                  )}
                </Text>
                <Text size="sm" fw={600} flex="none">
                  {formatCount(count)}
                </Text>
              </Group>
              <Meter share={count / most} color={refusal} />
            </li>
          ))}
        </ol>
      )}
    </Panel>
  );
}
