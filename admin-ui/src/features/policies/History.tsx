import { Badge, Button, Grid, Group, SegmentedControl, Stack, Text, Title, UnstyledButton } from "@mantine/core";
import { History as HistoryIcon } from "lucide-react";
import { useState, type ReactNode } from "react";
import { hasStatus } from "../../api/error";
import { useAll } from "../../api/listings";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { useCan } from "../../app/session";
import { Diff } from "../../shared/Diff";
import { Empty } from "../../shared/Empty";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import classes from "./Policies.module.css";
import type { Policy } from "./policy";
import { Summary } from "./Summary";

type Version = Schemas["PolicyVersion"];

const keyTitles: Record<string, string> = {
  active: "status",
  mode: "status",
  target: "what it applies to",
  timezone: "time zone",
  parameters: "template’s values",
  secondApproval: "second approval",
};

function deedOf({ action, changed = [], restoredFrom }: Version): string {
  if (action === "rollback") return `Restored version ${restoredFrom}`;
  if (action === "update") return `Changed ${[...new Set(changed.map((key) => keyTitles[key] ?? key))].join(", ")}`;
  return { create: "Created", delete: "Deleted", found: "From before versions were kept" }[action];
}

function Byline({ version: { actor, at } }: { version: Version }): ReactNode {
  return (
    <>
      {actor && (
        <>
          <Recorded text={actor} most={60} /> ·{" "}
        </>
      )}
      <Time value={at} />
    </>
  );
}

interface HistoryProps {
  /** The policy's name or uuid. */
  name: string;
  /** Undefined for a policy that has been deleted. */
  present: Policy | undefined;
  onRestore: (version: number, policy: Policy) => void;
}

function VersionPanel({
  name,
  present,
  onRestore,
  version,
  earlier,
}: HistoryProps & { version: Version; earlier: Version | undefined }): ReactNode {
  const { number, action, current } = version;
  const mayRestore = useCan()("rollBackPolicy") && !current && action !== "delete";
  const [against, setAgainst] = useState("earlier");
  const follows = earlier !== undefined && earlier.action !== "delete";
  const content = useRead("getPolicyVersion", { path: { name, version: number } });
  const previous = useRead(
    "getPolicyVersion",
    { path: { name, version: earlier?.number ?? number } },
    { enabled: follows },
  );
  const policy = content.data?.policy;
  const comparable = present !== undefined && !current;
  const label = `Changes in version ${number}`;

  function changes(): ReactNode {
    if (comparable && against === "present")
      return <Diff before={present} after={policy} label="What restoring would change" />;
    if (action === "delete") return <Diff before={policy} after={undefined} label={label} />;
    if (!follows) return <Diff before={undefined} after={policy} label={label} />;
    return <Loaded query={previous}>{(before) => <Diff before={before.policy} after={policy} label={label} />}</Loaded>;
  }
  return (
    <Panel
      title={`Version ${number}`}
      description={<Byline version={version} />}
      actions={
        mayRestore &&
        policy && (
          <Button
            variant="default"
            size="xs"
            leftSection={<HistoryIcon size={14} />}
            onClick={() => onRestore(number, policy)}
          >
            Restore this version
          </Button>
        )
      }
    >
      <Loaded query={content}>
        {() => (
          <Stack gap="sm">
            {policy && action !== "delete" && <Summary policy={policy} />}
            <Group justify="space-between" gap="xs">
              <Title order={3}>{follows || comparable ? "Changes" : "Content"}</Title>
              {comparable && (
                <SegmentedControl
                  size="xs"
                  aria-label="Changes to show"
                  data={[
                    { value: "earlier", label: "Made in this version" },
                    { value: "present", label: "Made by restoring it" },
                  ]}
                  value={against}
                  onChange={setAgainst}
                />
              )}
            </Group>
            {changes()}
          </Stack>
        )}
      </Loaded>
    </Panel>
  );
}

export function History(props: HistoryProps): ReactNode {
  const query = useAll("listPolicyVersions", { path: { name: props.name } });
  const [chosen, choose] = useState<number>();
  if (hasStatus(query.error, 404) || query.data?.length === 0) {
    return (
      <Panel>
        <Empty icon={HistoryIcon} title="No version is kept under this name" />
      </Panel>
    );
  }
  return (
    <Loaded query={query}>
      {(versions) => {
        const at = versions.findIndex(({ number, action }) => (chosen ? number === chosen : action !== "delete"));
        const shown = versions[Math.max(at, 0)];
        return (
          <Grid>
            <Grid.Col span={{ base: 12, sm: 4 }}>
              <Panel title="Versions" description="The latest 100 are kept." flush>
                <Stack gap={0} mah="36rem" style={{ overflowY: "auto" }}>
                  {versions.map((version) => (
                    <UnstyledButton
                      key={version.number}
                      className={classes.version}
                      aria-current={version === shown}
                      onClick={() => choose(version.number)}
                    >
                      <Group component="span" gap="xs">
                        <Text span size="sm" fw={600}>
                          Version {version.number}
                        </Text>
                        {version.current && <Badge component="span">Current</Badge>}
                      </Group>
                      <Text span display="block" size="sm">
                        {deedOf(version)}
                      </Text>
                      <Text span display="block" size="xs" c="dimmed">
                        <Byline version={version} />
                      </Text>
                    </UnstyledButton>
                  ))}
                </Stack>
              </Panel>
            </Grid.Col>
            <Grid.Col span={{ base: 12, sm: 8 }}>
              {shown && <VersionPanel {...props} version={shown} earlier={versions[Math.max(at, 0) + 1]} />}
            </Grid.Col>
          </Grid>
        );
      }}
    </Loaded>
  );
}
