import { Alert, Button, Group, List, Loader, Modal, NativeSelect, SimpleGrid, Stack, Text } from "@mantine/core";
import { TriangleAlert } from "lucide-react";
import { useState, type ReactNode } from "react";
import { hasStatus } from "../api/error";
import type { Schemas } from "../api/types";
import { ErrorAlert } from "./ErrorAlert";
import { counted } from "./format";
import { blindSpots, useMayReplay, useReplay, type ReplaySubject } from "./replay";
import { ReplayImpact } from "./ReplayImpact";
import { Time } from "./Time";

const periods = [
  { value: "1", label: "Last 24 hours" },
  { value: "7", label: "Last 7 days" },
  { value: "30", label: "Last 30 days" },
  { value: "90", label: "Last 90 days" },
];

function Report({ report }: { report: Schemas["ReplayReport"] }): ReactNode {
  const { replayed, oldest, gained, lost } = report;
  const unjudged = blindSpots(report);
  return (
    <>
      {replayed === 0 ? (
        <Alert color="yellow" role="status" icon={<TriangleAlert size={18} />} title="There is no traffic to judge by">
          No recorded request from this period could be decided again, so who gains and loses access is unknown.
        </Alert>
      ) : (
        <>
          <SimpleGrid cols={{ base: 1, sm: 2 }} spacing="sm" style={{ alignItems: "start" }}>
            <ReplayImpact verb="gain" impact={gained} />
            <ReplayImpact verb="lose" impact={lost} />
          </SimpleGrid>
          <Text size="xs" c="dimmed" role="status">
            Based on {counted(replayed, "recorded request")}
            {oldest && (
              <>
                {" "}
                since <Time value={oldest} />
              </>
            )}
            , decided again with and without this change. It cannot show access that nobody has tried to use, a start or
            an end that is still to come, or rights in Portcullis itself.
          </Text>
        </>
      )}
      {unjudged.length > 0 && (
        <Alert
          color="yellow"
          role="status"
          icon={<TriangleAlert size={18} />}
          title="More may gain or lose: some traffic could not be judged"
        >
          <List size="sm">
            {unjudged.map((sentence) => (
              <List.Item key={sentence}>{sentence}</List.Item>
            ))}
          </List>
        </Alert>
      )}
    </>
  );
}

/** `waiting` is true until there is a report or a failure. */
function usePreview(subject: ReplaySubject): { preview: ReactNode; waiting: boolean } {
  const allowed = useMayReplay(subject);
  const [days, setDays] = useState(30);
  const { data, error, isPending, refetch } = useReplay(subject, days, allowed);
  const preview = (
    <Stack gap="xs">
      <Group justify="space-between" gap="xs">
        <Text fw={600} size="sm">
          Who gains and loses access
        </Text>
        {allowed && (
          <NativeSelect
            size="xs"
            aria-label="Traffic to replay"
            data={periods}
            value={days}
            onChange={(event) => setDays(Number(event.currentTarget.value))}
          />
        )}
      </Group>
      {!allowed && (
        <Text size="sm" c="dimmed">
          Your roles do not let you replay recorded traffic, so this cannot be shown.
        </Text>
      )}
      {allowed && isPending && (
        <Group gap="sm" py="lg" justify="center" role="progressbar" aria-label="Replaying">
          <Loader size="sm" />
          <Text size="sm">Deciding recorded requests again…</Text>
        </Group>
      )}
      {hasStatus(error, 422) ? (
        <ErrorAlert error={error} title="This change is not valid" />
      ) : (
        <ErrorAlert error={error} title="The effect could not be worked out" onRetry={() => void refetch()} />
      )}
      {data && <Report report={data} />}
    </Stack>
  );
  return { preview, waiting: allowed && isPending };
}

/** Who would gain and lose access by a draft. Each new draft starts a replay, so do not feed it keystrokes. */
export function ReplayPreview(subject: ReplaySubject): ReactNode {
  return usePreview(subject).preview;
}

interface ReviewProps {
  title: string;
  /** The label of the button that goes ahead, such as "Save role". */
  action: string;
  danger?: boolean;
  saving: boolean;
  /** Part of `children` is still on its way. */
  incomplete?: boolean;
  error: unknown;
  onConfirm: () => void;
  onClose: () => void;
  /** What changes, shown above the replay. */
  children?: ReactNode;
}

/** The last look before a write, open while it is mounted. Going ahead waits for the replay, unless the user skips it. */
export function ReviewDialog(props: ReviewProps & ReplaySubject): ReactNode {
  const { title, action, danger, saving, incomplete = false, error, onConfirm, onClose, children } = props;
  const { preview, waiting } = usePreview(props);
  const [skipped, setSkipped] = useState(false);
  const held = (waiting || incomplete) && !skipped;
  return (
    <Modal opened title={title} size={860} onClose={() => !saving && onClose()}>
      <Stack gap="md">
        {children}
        {preview}
        <ErrorAlert error={error} title="That did not work" />
        <Group justify="flex-end" gap="xs">
          {held && (
            <Button variant="subtle" mr="auto" onClick={() => setSkipped(true)}>
              Do not wait
            </Button>
          )}
          <Button variant="default" disabled={saving} onClick={onClose}>
            Back
          </Button>
          <Button color={danger ? "red" : undefined} disabled={held} loading={saving} onClick={onConfirm}>
            {action}
          </Button>
        </Group>
      </Stack>
    </Modal>
  );
}
