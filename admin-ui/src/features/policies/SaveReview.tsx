import { Alert, Stack, Tabs } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { Diff } from "../../shared/Diff";
import { Findings } from "../../shared/Findings";
import { ReviewDialog } from "../../shared/ReplayPreview";
import type { Editor } from "../../shared/useEditor";
import { Conflicts } from "./Conflicts";
import { statusOf, type Policy } from "./policy";
import { Summary } from "./Summary";
import type { Check } from "./useCheck";

/** A policy in words, and how it differs from what is stored. */
export function Proposal({
  before,
  after,
  timezone,
}: {
  before?: Policy;
  after: Policy;
  timezone?: string;
}): ReactNode {
  if (!before) return <Summary policy={after} timezone={timezone} />;
  return (
    <Tabs defaultValue="words" keepMounted={false}>
      <Tabs.List mb="sm">
        <Tabs.Tab value="words">What it will do</Tabs.Tab>
        <Tabs.Tab value="before">What it does now</Tabs.Tab>
        <Tabs.Tab value="changes">Changes in JSON</Tabs.Tab>
      </Tabs.List>
      <Tabs.Panel value="words">
        <Summary policy={after} timezone={timezone} />
      </Tabs.Panel>
      <Tabs.Panel value="before">
        <Summary policy={before} timezone={timezone} />
      </Tabs.Panel>
      <Tabs.Panel value="changes">
        <Diff before={before} after={after} label="Changes" />
      </Tabs.Panel>
    </Tabs>
  );
}

interface SaveReviewProps {
  editor: Editor<Policy>;
  check: Check;
  isNew: boolean;
  onClose: () => void;
}

export function SaveReview({ editor, check, isNew, onClose }: SaveReviewProps): ReactNode {
  const { draft, base, save, saving, error } = editor;
  const [earlierError] = useState(error);
  const checked = check.state === "checked";
  return (
    <ReviewDialog
      kind="policy"
      draft={{ policy: draft }}
      title={isNew ? `Create “${draft.name}”?` : `Save “${draft.name}”?`}
      action={isNew ? "Create policy" : "Save policy"}
      saving={saving}
      incomplete={check.state === "checking"}
      error={error === earlierError ? null : error}
      onConfirm={save}
      onClose={onClose}
    >
      <Stack gap="sm">
        <Proposal before={isNew ? undefined : base} after={draft} timezone={check.timezone} />
        {checked && <Findings findings={check.findings.filter(({ level }) => level !== "conflict")} />}
        {checked && <Conflicts conflicts={check.conflicts} incomplete={check.incomplete} except={draft.name} />}
        {statusOf(draft) === "shadow" && (
          <Alert color="violet" role="note" p="xs">
            The replay below takes it as deciding nothing. Who would gain and lose by enforcing it is shown when you
            choose to.
          </Alert>
        )}
      </Stack>
    </ReviewDialog>
  );
}
