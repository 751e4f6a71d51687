import { Button, Group, Stack, Tabs, Text } from "@mantine/core";
import { useRef, useState, type ReactNode } from "react";
import { flushSync } from "react-dom";
import { ErrorAlert } from "../../shared/ErrorAlert";
import { Findings } from "../../shared/Findings";
import { JsonEditor } from "../../shared/JsonEditor";
import { Panel } from "../../shared/Panel";
import { outside } from "../../shared/problemPaths";
import { confirmDiscard } from "../../shared/unsaved";
import { CheckStatus } from "./CheckStatus";
import { Conflicts } from "./Conflicts";
import { Decision } from "./Decision";
import { detailPaths, Details } from "./Details";
import classes from "./Policies.module.css";
import { refuseShape, type Policy } from "./policy";
import { SaveReview } from "./SaveReview";
import { SecondApproval } from "./SecondApproval";
import { Summary } from "./Summary";
import { Target, targetPaths } from "./Target";
import { unnamed, useCheck } from "./useCheck";
import type { PolicyEditor } from "./usePolicyEditor";

const placedPaths = [...detailPaths, ...targetPaths, ".rules", ".template", ".secondApproval"];

interface BuilderProps {
  editor: PolicyEditor;
  readOnly?: boolean;
  /** The page's tabs, which share a bar with the buttons. The builder is then the panel "builder". */
  tabs?: ReactNode;
  /** Another tab is open. The builder stays mounted, so that nothing typed is lost. */
  away?: boolean;
}

/** The form and the JSON edit one draft. Each writes only the keys that it changes. */
export function Builder({ editor, readOnly = false, tabs, away }: BuilderProps): ReactNode {
  const { draft, base, change, isNew, badJson, edited } = editor;
  const [pressed, setPressed] = useState(false);
  const check = useCheck(draft, isNew ? undefined : base.name, pressed || !isNew);
  // A form that was only just opened is not scolded for being empty.
  const findings = isNew && !pressed ? check.findings.filter(({ path }) => path !== ".parameters") : check.findings;
  const part = { policy: draft, change, findings };
  const unplaced = outside(findings, ...placedPaths, ...(draft.template ? [".parameters"] : [])).filter(
    ({ level }) => level !== "conflict",
  );
  const frame = useRef<HTMLDivElement>(null);

  function review(): void {
    if (!check.refused) return editor.setReviewing(true);
    flushSync(() => setPressed(true));
    const error = frame.current?.querySelector('[data-level="error"]');
    error?.scrollIntoView({ block: "center" });
    error?.parentElement?.parentElement?.querySelector<HTMLElement>("input, select, textarea")?.focus();
  }

  const details = <Details {...part} isNew={isNew} timezone={check.timezone} />;
  const body = (
    <div ref={frame} className={classes.builder}>
      <fieldset
        className={classes.form}
        aria-label="Builder"
        disabled={readOnly || badJson}
        data-read-only={readOnly || undefined}
      >
        {isNew && details}
        <Target {...part} />
        <Decision {...part} readOnly={readOnly} />
        {(check.conflicts.length > 0 || check.incomplete) && (
          <Panel title="Conflicts" description="They may surprise, but do not stop a save.">
            <Conflicts conflicts={check.conflicts} incomplete={check.incomplete} except={draft.name || unnamed} />
          </Panel>
        )}
        {(!readOnly || draft.secondApproval) && <SecondApproval {...part} />}
        {!isNew && details}
      </fieldset>
      <div className={classes.aside}>
        <Panel title="In plain words">
          <Summary policy={draft} timezone={check.timezone} />
          <Findings findings={unplaced} />
        </Panel>
        <ErrorAlert error={check.failure} title="The draft could not be checked" />
        <Panel title="JSON" description={!readOnly && "The same policy. Edit either, and the other follows."}>
          <Stack gap="xs">
            <JsonEditor
              key={editor.textVersion}
              label="Policy as JSON"
              value={draft}
              findings={findings}
              readOnly={readOnly}
              maxHeight="40rem"
              refuse={refuseShape}
              onChange={(value) => editor.setDraft(value as Policy)}
              onMistake={(mistake) => editor.setBadJson(mistake !== undefined)}
            />
            {badJson && (
              <Group gap="xs" wrap="nowrap" justify="space-between">
                <Text size="xs" c="dimmed">
                  The builder waits, with the last JSON that it could read.
                </Text>
                <Button variant="default" size="xs" flex="none" onClick={editor.dropBadJson}>
                  Go back to that JSON
                </Button>
              </Group>
            )}
          </Stack>
        </Panel>
      </div>
    </div>
  );

  return (
    <div>
      <div className={classes.bar}>
        {tabs}
        {!readOnly && !away && (
          <Group gap="xs" py={8} ml="auto" justify="flex-end">
            <Text size="sm" c="dimmed">
              {edited ? "Not saved yet" : editor.enforcement}
            </Text>
            <CheckStatus check={{ ...check, findings }} badJson={badJson} />
            <Button
              variant="default"
              size="xs"
              disabled={!edited}
              onClick={() => void confirmDiscard().then((agreed) => agreed && editor.discard())}
            >
              Discard
            </Button>
            <Button size="xs" disabled={badJson || !(edited || isNew)} onClick={review}>
              Review and save
            </Button>
          </Group>
        )}
      </div>
      {tabs ? <Tabs.Panel value="builder">{body}</Tabs.Panel> : body}
      {editor.reviewing && (
        <SaveReview editor={editor} check={check} isNew={isNew} onClose={() => editor.setReviewing(false)} />
      )}
      {editor.clashDialog}
    </div>
  );
}
