import { Alert as Notice, Button, Drawer, Group, List, Stack, Text, Textarea, Title } from "@mantine/core";
import { ArrowUpRight, CircleCheck } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Link } from "react-router";
import { call } from "../../api/client";
import { useRead } from "../../api/queries";
import { useWrite } from "../../api/writes";
import { useCan, useSession } from "../../app/session";
import { useIsAsking } from "../../shared/confirm";
import { ErrorAlert } from "../../shared/ErrorAlert";
import { asSentence } from "../../shared/format";
import { Loaded } from "../../shared/Loaded";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { useUnsavedGuard } from "../../shared/unsaved";
import { AlertFacts } from "./AlertFacts";
import { findingsOf, leadsOf } from "./evidence";
import { headlineOf, kindOf, type Alert } from "./kinds";
import { SeverityBadge } from "./SeverityBadge";

function Acknowledgement({ alert: { id, acknowledged } }: { alert: Alert }): ReactNode {
  const can = useCan();
  const { username } = useSession().identity;
  const [typed, setTyped] = useState("");
  const note = typed.trim();
  // The server keeps the first acknowledgement, and answers a second with that one.
  const isMine = (given: Alert["acknowledged"]): boolean => given?.by === username && (given.note ?? "") === note;
  const write = useWrite(() => call("acknowledgeAlert", { path: { id }, body: { note } }), {
    inlineError: true,
    success: (answer) => (isMine(answer.acknowledged) ? "Alert acknowledged" : "It was already acknowledged"),
  });
  useUnsavedGuard(note !== "" && !acknowledged && !write.isSuccess);

  if (acknowledged) {
    return (
      <Notice role="note" color="green" icon={<CircleCheck size={18} />} title={`Acknowledged by ${acknowledged.by}`}>
        <Time value={acknowledged.at} />
        {acknowledged.note && (
          <Text inherit mt={4} style={{ whiteSpace: "pre-wrap" }}>
            {acknowledged.note}
          </Text>
        )}
        {note && !isMine(acknowledged) && (
          <Text inherit mt="xs">
            That came first, so your note was not saved: “{note}”
          </Text>
        )}
      </Notice>
    );
  }
  if (!can("acknowledgeAlert")) return null;
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        write.mutate();
      }}
    >
      <Stack gap="xs" align="stretch">
        <Textarea
          label="Note"
          description="Acknowledging closes the alert for good, in your name. Say what you found."
          rows={3}
          maxLength={1000}
          value={typed}
          onChange={({ currentTarget }) => setTyped(currentTarget.value)}
        />
        <ErrorAlert error={write.error} />
        <Button type="submit" loading={write.isPending} ml="auto">
          Acknowledge
        </Button>
      </Stack>
    </form>
  );
}

function AlertDetail({ alert }: { alert: Alert }): ReactNode {
  const can = useCan();
  const findings = findingsOf(alert);
  // A lone finding of another kind is the summary over again.
  const listed = findings.length > (alert.kind === "ANOMALOUS_ACCESS" ? 0 : 1);
  const leads = leadsOf(alert).filter(({ needs }) => can(needs));
  return (
    <Stack>
      <Stack gap={6} align="flex-start">
        <SeverityBadge severity={alert.severity} />
        <Text fw={500} maw="100%">
          <Recorded text={headlineOf(alert)} />
        </Text>
        <Text size="sm" c="dimmed">
          {kindOf(alert.kind).advice}
        </Text>
      </Stack>
      <AlertFacts alert={alert} />
      {listed && (
        <Stack gap={6}>
          <Title order={3}>What was unusual</Title>
          <List size="sm">
            {findings.map((finding, index) => (
              <List.Item key={index}>
                <Recorded text={asSentence(finding.charAt(0).toUpperCase() + finding.slice(1))} />
              </List.Item>
            ))}
          </List>
        </Stack>
      )}
      {leads.length > 0 && (
        <Stack gap={6}>
          <Title order={3}>Evidence</Title>
          <Group gap="xs">
            {leads.map(({ label, to }) => (
              <Button
                key={label}
                component={Link}
                to={to}
                variant="default"
                size="xs"
                rightSection={<ArrowUpRight size={14} />}
              >
                {label}
              </Button>
            ))}
          </Group>
        </Stack>
      )}
      <Acknowledgement alert={alert} />
    </Stack>
  );
}

/** Closing changes the address, so the shell's guard asks about a note that is not saved. */
export function AlertDrawer({ id, onClose }: { id: string; onClose: () => void }): ReactNode {
  const query = useRead("getAlert", { path: { id } }, { every: 10_000 });
  const asking = useIsAsking();
  return (
    <Drawer
      opened
      title={query.data ? kindOf(query.data.kind).name : "Alert"}
      closeOnEscape={!asking}
      trapFocus={!asking}
      onClose={onClose}
    >
      <Loaded query={query}>{(alert) => <AlertDetail alert={alert} />}</Loaded>
    </Drawer>
  );
}
