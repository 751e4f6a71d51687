import { Alert, Anchor, Button, Textarea } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { Link } from "react-router";
import { call } from "../../api/client";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { Deed } from "../../shared/Deed";
import { EntryLink } from "../../shared/EntryLink";
import { Facts } from "../../shared/Facts";
import { FormDialog } from "../../shared/FormDialog";
import { linkTo } from "../../shared/links";
import { Loaded } from "../../shared/Loaded";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { StateBadge, transactionStates } from "./states";

function Submission({ by, at, decisionId }: { by: string; at?: string; decisionId?: string }): ReactNode {
  const can = useCan();
  return (
    <>
      <Deed by={by} at={at} />
      {decisionId && can("getDecision") && (
        <Anchor component={Link} to={linkTo.decision(decisionId)} inherit display="block" w="fit-content">
          See the recorded request
        </Anchor>
      )}
    </>
  );
}

function TransactionFacts({ approval }: { approval: Schemas["Approval"] }): ReactNode {
  const { state, transactionId, service, tenant, secondSubmitter, cancelledBy, closedAt, reason } = approval;
  return (
    <Facts
      facts={[
        [
          "State",
          <>
            <StateBadge {...transactionStates[state]} />
            {state === "pending" && (
              <>
                {" until "}
                <Time value={approval.expiresAt} />
              </>
            )}
          </>,
        ],
        ["Request", <Recorded text={`${approval.action} ${approval.resource}`} />],
        ["Transaction id", transactionId],
        ["Service", service],
        ["Tenant", tenant],
        ["Held by the policy", <EntryLink kind="policy" name={approval.policy} />],
        [
          "First sent by",
          <Submission by={approval.firstSubmitter} at={approval.submittedAt} decisionId={approval.firstDecisionId} />,
        ],
        [
          "Confirmed by",
          secondSubmitter && <Submission by={secondSubmitter} at={closedAt} decisionId={approval.secondDecisionId} />,
        ],
        ["Cancelled by", cancelledBy && <Deed by={cancelledBy} at={closedAt} />],
        [state === "void" ? "Void because" : "Note", reason && <bdi>{reason}</bdi>],
      ]}
    />
  );
}

export function TransactionDialog({ id, onClose }: { id: string; onClose: () => void }): ReactNode {
  const can = useCan();
  const query = useRead("getApproval", { path: { id } }, { every: 5000 });
  const [note, setNote] = useState<string>();
  const write = useWrite(() => call("cancelApproval", { path: { id }, body: { note } }), {
    inlineError: true,
    success: "Transaction cancelled",
    onSuccess: onClose,
  });
  const pending = query.data?.state === "pending";
  const cancelling = pending && note !== undefined;
  return (
    <FormDialog
      title="Transaction"
      action={cancelling ? "Cancel transaction" : undefined}
      cancel="Keep it waiting"
      danger
      dirty={cancelling && note !== ""}
      saving={write.isPending}
      error={write.error}
      onSubmit={() => write.mutate()}
      onClose={onClose}
    >
      <Loaded query={query}>{(approval) => <TransactionFacts approval={approval} />}</Loaded>
      {pending && (
        <Alert color="blue" role="note" title="It is approved in the application, not here">
          It goes through once, when a different person who is permitted sends exactly the same transaction. Check its
          content there: this list does not keep it.
        </Alert>
      )}
      {pending && !cancelling && can("cancelApproval") && (
        <Button variant="light" color="red" w="fit-content" onClick={() => setNote("")}>
          Cancel this transaction…
        </Button>
      )}
      {cancelling && (
        <Textarea
          label="Why is it cancelled?"
          description="It can be sent afresh afterwards, and then needs two people again."
          autoFocus
          maxLength={500}
          value={note}
          onChange={({ currentTarget }) => setNote(currentTarget.value)}
        />
      )}
    </FormDialog>
  );
}
