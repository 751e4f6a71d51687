import { Text } from "@mantine/core";
import type { ReactNode } from "react";
import { useNavigate } from "react-router";
import { call } from "../../api/client";
import { hasStatus } from "../../api/error";
import type { Tagged } from "../../api/types";
import { useWrite } from "../../api/writes";
import { withoutServerKeys } from "../../shared/entries";
import { ReviewDialog } from "../../shared/ReplayPreview";
import { backToPolicies, policyKey, withStatus, type Policy, type StoredPolicy } from "./policy";
import { Proposal } from "./SaveReview";
import { Summary } from "./Summary";

/** A write outside the builder. It names the version that the user was looking at, and fails if that has changed. */
export type Step =
  | { kind: "enforce" | "delete"; seen: Tagged<StoredPolicy> }
  | { kind: "restore"; seen: Tagged<StoredPolicy> | undefined; key: string; version: number; policy: Policy };

const overtaken = new Error(
  "Someone else has just changed this policy, so nothing was done. Go back and look at it again.",
);

function plan(step: Step) {
  const ifMatch = step.seen?.etag;
  if (step.kind === "restore") {
    const { seen, key, version, policy } = step;
    return {
      title: `Restore version ${version} of “${policy.name}”?`,
      action: "Restore version",
      success: `Version ${version} restored`,
      draft: { policy },
      body: <Proposal before={seen && withoutServerKeys(seen.data)} after={policy} />,
      write: () =>
        call("rollBackPolicy", { path: { name: key }, query: { createOnly: !seen }, body: { version }, ifMatch }),
    };
  }
  const stored = withoutServerKeys(step.seen.data);
  const path = { name: policyKey(step.seen.data) };
  if (step.kind === "enforce") {
    const policy = { ...stored, ...withStatus("active") };
    return {
      title: `Enforce “${stored.name}”?`,
      action: "Enforce policy",
      success: "Policy taken out of shadow mode",
      draft: { policy },
      body: <Summary policy={policy} />,
      write: () => call("replacePolicy", { path, body: policy, ifMatch }),
    };
  }
  return {
    title: `Delete “${stored.name}”?`,
    action: "Delete policy",
    success: "Policy deleted",
    draft: { delete: stored.name },
    body: (
      <>
        <Text size="sm">What follows will no longer hold. You can restore the policy from its history.</Text>
        <Summary policy={stored} />
      </>
    ),
    write: () => call("deletePolicy", { path, ifMatch }),
  };
}

export function StepReview({ step, onClose }: { step: Step; onClose: () => void }): ReactNode {
  const navigate = useNavigate();
  const { title, action, success, draft, body, write } = plan(step);
  const { mutate, isPending, error } = useWrite(write, {
    success,
    inlineError: true,
    onSuccess: () => (step.kind === "delete" ? void navigate(backToPolicies.to) : onClose()),
  });
  return (
    <ReviewDialog
      kind="policy"
      draft={draft}
      title={title}
      action={action}
      danger={step.kind === "delete"}
      saving={isPending}
      error={hasStatus(error, 412) ? overtaken : error}
      onConfirm={() => mutate()}
      onClose={onClose}
    >
      {body}
    </ReviewDialog>
  );
}
