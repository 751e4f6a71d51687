import { Alert, Button, Stack, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { call } from "../../api/client";
import type { Answer, Schemas } from "../../api/types";
import { useCan } from "../../app/session";
import { DecisionBadge } from "../../shared/DecisionBadge";
import { linkTo } from "../../shared/links";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import type { Step } from "./describeStep";
import { Steps } from "./Steps";
import { Verdict } from "./Verdict";
import { attributeInWords } from "./words";

type DecisionRecord = Schemas["DecisionRecord"];

function isInDoubt({ kind, name, steps = [] }: Step): boolean {
  return (kind === "comparison" && name.includes("(unreadable)")) || steps.some(isInDoubt);
}

function Replayed({ record, answer }: { record: DecisionRecord; answer: Answer<"replayDecision"> }): ReactNode {
  const { now, unrecorded = "" } = answer;
  if (!now) {
    return (
      <Text size="sm">
        <b>This cannot be told.</b>{" "}
        {unrecorded === "the request" ? (
          "The request was answered before any role or policy was looked at, or was not recorded whole."
        ) : (
          <>
            A condition needs <Recorded text={attributeInWords(unrecorded)} />, which was not recorded. You can supply
            it in a test.
          </>
        )}
      </Text>
    );
  }
  // Only the transaction itself can be approved, so that a test of it always ends here.
  const awaitsApproval = now.code === "approval_required";
  const changed = !awaitsApproval && (now.decision === "PERMIT") !== (record.decision === "PERMIT");
  return (
    <>
      {changed && (
        <Alert color="blue" role="note">
          The answer is not what it was then.
        </Alert>
      )}
      <Verdict grounds={now} user={record.user} tense="present" withoutAdvice={now.code === record.code} />
      {now.explanation && <Steps steps={now.explanation} grounds={now} />}
      {now.explanation?.some(isInDoubt) && (
        <Text size="xs" c="dimmed">
          A value that shows as unreadable may only have gone unrecorded.
        </Text>
      )}
    </>
  );
}

/** What the recorded request would get from today's roles and policies. */
export function Now({ record }: { record: DecisionRecord }): ReactNode {
  const can = useCan();
  const replayable = can("replayDecision") && record.origin === "sidecar";
  const query = useQuery({
    queryKey: ["replayDecision", record.id],
    queryFn: ({ signal }) => call("replayDecision", { path: { decisionId: record.id }, signal }),
    enabled: replayable,
    // An answer from an earlier visit is not that of now.
    gcTime: 0,
  });
  const { user, resource, action, service, tenant, groups, clientAddress: address } = record;
  const test = linkTo.tester({ user, resource, action, service, tenant, address, groups: groups?.join("\n") });
  if (!replayable && !can("evaluate")) return null;
  const now = replayable ? query.data?.now : undefined;
  return (
    <Panel
      title="What would be decided now"
      description={replayable && "The same request and groups, sent at this moment."}
      actions={now && <DecisionBadge decision={now.decision} />}
    >
      <Stack gap="md">
        {replayable ? (
          <Loaded query={query}>{(answer) => <Replayed record={record} answer={answer} />}</Loaded>
        ) : (
          <Text size="sm">Try the request to find out. Add whatever else it carried, such as groups or headers.</Text>
        )}
        {can("evaluate") && (
          <Button component={Link} to={test} variant="default" w="fit-content">
            Try a request like this
          </Button>
        )}
      </Stack>
    </Panel>
  );
}
