import { Alert, Badge, Button, Stack } from "@mantine/core";
import { useDocumentVisibility } from "@mantine/hooks";
import { Pause, Play, Radio, TriangleAlert } from "lucide-react";
import { useEffect, useState, type ReactNode } from "react";
import { ApiError } from "../../api/error";
import { DecisionTable } from "../../shared/DecisionTable";
import { Empty } from "../../shared/Empty";
import { ErrorAlert } from "../../shared/ErrorAlert";
import { asSentence, counted } from "../../shared/format";
import { Panel } from "../../shared/Panel";
import type { AuditQuery } from "./filters";
import { keptRecords, Tail, type TailState } from "./tail";

const drawInterval = 500;

const badges = {
  connecting: ["gray", "Connecting"],
  open: ["green", "Live"],
  broken: ["yellow", "Reconnecting"],
  refused: ["red", "Stopped"],
  paused: ["gray", "Paused"],
} as const;

/** Draws at its own pace, however fast records come. */
function useTail(query: AuditQuery, running: boolean): TailState & { retry: () => void } {
  const [tail] = useState(() => new Tail(query));
  const [state, setState] = useState(tail.state);
  const [attempt, setAttempt] = useState(0);
  useEffect(() => {
    if (!running) return;
    const stop = new AbortController();
    void tail.follow(stop.signal);
    setState(tail.state);
    const drawing = setInterval(() => setState(tail.state), drawInterval);
    return () => {
      stop.abort();
      clearInterval(drawing);
    };
  }, [tail, running, attempt]);
  return { ...state, retry: () => setAttempt(attempt + 1) };
}

interface LiveTailProps {
  /** Read once: give the component a key that follows it. */
  query: AuditQuery;
  /** Pauses it, while one of its rows is being read. */
  held: boolean;
  explanationOf: (id: string) => string;
}

export function LiveTail({ query, held, explanationOf }: LiveTailProps): ReactNode {
  const [paused, setPaused] = useState(false);
  // A server has few places for tails, so a hidden tab gives up its own.
  const running = useDocumentVisibility() === "visible" && !paused && !held;
  const { records, received, skipped, connection, error, retry } = useTail(query, running);
  const [color, status] = badges[running ? connection : "paused"];
  const Icon = paused ? Play : Pause;
  const actions = (
    <>
      <Badge color={color} role="status">
        {status}
      </Badge>
      <Button variant="default" size="xs" w={100} leftSection={<Icon size={14} />} onClick={() => setPaused(!paused)}>
        {paused ? "Resume" : "Pause"}
      </Button>
    </>
  );
  const overflow = received > keptRecords ? ` The latest ${keptRecords} are shown, and Search has the rest.` : "";
  return (
    <Stack gap="md">
      {connection === "refused" && <ErrorAlert error={error} title="The live view has stopped" onRetry={retry} />}
      {connection === "broken" && running && (
        <Alert color="yellow" title="The connection is broken" icon={<TriangleAlert size={18} />}>
          {error instanceof ApiError && asSentence(error.message)} The view goes on from where it stopped once it is
          back.
        </Alert>
      )}
      {skipped > 0 && (
        <Alert color="yellow" title={`${counted(skipped, "request")} skipped`} icon={<TriangleAlert size={18} />}>
          This view was paused or cut off for too long to catch up. The count includes requests that your filters leave
          out. They are still in the trail, and Search finds them.
        </Alert>
      )}
      <Panel
        title="Live requests"
        description={`${counted(received, "request")} so far.${overflow}`}
        actions={actions}
        flush
      >
        <DecisionTable
          label="Live requests"
          records={records}
          detailed
          explanationOf={explanationOf}
          empty={
            <Empty icon={Radio} title={running && connection === "open" ? "Waiting for requests" : "No requests yet"}>
              Those that match appear here a few seconds after they are decided. Search has the earlier ones.
            </Empty>
          }
        />
      </Panel>
    </Stack>
  );
}
