import { Button, SimpleGrid } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { Hourglass, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { actingTenant, call } from "../../api/client";
import { hasStatus } from "../../api/error";
import { Empty } from "../../shared/Empty";
import { linkTo } from "../../shared/links";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { useStore } from "../../shared/store";
import { formatTime } from "../../shared/Time";
import { isDecisionId, timeOfId } from "./decisionId";
import { Now } from "./Now";
import { Then } from "./Then";

const minute = 60_000;
const usualDelay = 2 * minute;
const shortestRetention = 24 * 60 * minute;

function isOnItsWay(id: string, now: number): boolean {
  return isDecisionId(id) && Math.abs(now - timeOfId(id)) < usualDelay;
}

function NoRecord({ id, askedAt }: { id: string; askedAt: number }): ReactNode {
  const elsewhere = useStore(actingTenant) === undefined ? "" : " Decisions for other tenants are not shown here.";
  const age = askedAt - timeOfId(id);
  const made = formatTime(new Date(timeOfId(id)), "second");
  if (!isDecisionId(id) || age < -shortestRetention) {
    const since = new Date(askedAt - shortestRetention).toISOString();
    const search = (
      <Button component={Link} to={linkTo.audit({ requestId: id, since })} variant="default" mt="xs">
        Search the last day for this request id
      </Button>
    );
    return (
      <Empty icon={SearchX} title="This is not a decision id" action={search}>
        It may be the id that the proxy gave the request, which looks the same.
      </Empty>
    );
  }
  if (isOnItsWay(id, askedAt)) {
    return (
      <Empty icon={Hourglass} title="This decision has not arrived yet">
        It was made at {made}, and records usually take a few seconds. It will appear here by itself.{elsewhere}
      </Empty>
    );
  }
  const others = `It may also have been lost, or be a permit that was only counted. Check that the id was copied correctly.${elsewhere}`;
  return age > shortestRetention ? (
    <Empty icon={SearchX} title="This decision may have aged out">
      Its id dates from {made}, and no record has it. Records are kept for a limited time, by default 90 days. {others}
    </Empty>
  ) : (
    <Empty icon={SearchX} title="No record has this id">
      Its id dates from {made}. Its sidecar may be cut off and not have delivered it yet. {others}
    </Empty>
  );
}

/** A recorded decision with its reasons, beside what the same request would get now. It waits for a record that is on its way. */
export function RecordedDecision({ id }: { id: string }): ReactNode {
  const query = useQuery({
    queryKey: ["getDecision", id, "or null"],
    queryFn: ({ signal }) =>
      call("getDecision", { path: { decisionId: id }, signal }).catch((error: unknown) => {
        if (hasStatus(error, 404)) return null;
        throw error;
      }),
    refetchInterval: ({ state }) => state.data === null && (isOnItsWay(id, Date.now()) ? 500 : 15_000),
  });
  return (
    <Loaded query={query}>
      {(record) =>
        record ? (
          <SimpleGrid key={id} type="container" cols={{ base: 1, "900px": 2 }} style={{ alignItems: "start" }}>
            <Then record={record} />
            <Now record={record} />
          </SimpleGrid>
        ) : (
          <Panel>
            <div role="status">
              <NoRecord id={id} askedAt={query.dataUpdatedAt} />
            </div>
          </Panel>
        )
      }
    </Loaded>
  );
}
