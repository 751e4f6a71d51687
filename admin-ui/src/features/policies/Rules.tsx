import { ActionIcon, Box, Button, Group, NativeSelect, Text, TextInput } from "@mantine/core";
import { useCallbackRef } from "@mantine/hooks";
import { Plus, Trash2 } from "lucide-react";
import { Fragment, memo, useEffect, useRef, useState, type ReactNode } from "react";
import { sameJson } from "../../api/json";
import { useSession } from "../../app/session";
import { ConditionEditor } from "../../shared/condition/ConditionEditor";
import { newId } from "../../shared/condition/tree";
import { confirm } from "../../shared/confirm";
import { Findings } from "../../shared/Findings";
import { outside, within, type Finding } from "../../shared/problemPaths";
import { Handle, Rearrange, Slot } from "../../shared/Rearrange";
import classes from "./Policies.module.css";
import { permits, type PartProps, type Rule } from "./policy";

interface RuleCardProps {
  id: string;
  number: number;
  rule: Rule;
  findings: Finding[];
  onEdit: (id: string, fields: Partial<Rule>) => void;
  onRemove: (id: string) => void;
}

function RuleCard({ id, number, rule, findings, onEdit, onRemove }: RuleCardProps): ReactNode {
  const onChange = (fields: Partial<Rule>): void => onEdit(id, fields);
  const mayPermit = useSession().tenant === undefined;
  const effect = permits(rule) ? "Permit" : rule.effect.toUpperCase() === "DENY" ? "Deny" : "";
  const effects = [
    ...(effect ? [] : [{ value: "", label: "Choose…" }]),
    { value: "Deny", label: "Refuse" },
    ...(mayPermit || effect === "Permit" ? [{ value: "Permit", label: "Permit" }] : []),
  ];
  return (
    <div
      role="group"
      aria-label={`Rule ${number}`}
      className={classes.rule}
      data-permits={permits(rule) || undefined}
      data-rule={id}
    >
      <Group gap={6} wrap="nowrap">
        <Handle id={id} label={`rule ${number}`} />
        <Text size="sm" fw={650} miw={14} aria-hidden>
          {number}
        </Text>
        <NativeSelect
          size="xs"
          aria-label="Effect"
          classNames={{ input: classes.effect }}
          data={effects}
          value={effect}
          onChange={({ currentTarget }) => onChange({ effect: currentTarget.value })}
        />
        <TextInput
          size="xs"
          flex={1}
          aria-label="Rule’s name"
          placeholder="Name (optional)"
          value={rule.id ?? ""}
          onChange={({ currentTarget }) => onChange({ id: currentTarget.value || undefined })}
        />
        <TextInput
          size="xs"
          flex={2}
          aria-label="Rule’s note"
          placeholder="Note (optional)"
          value={rule.description ?? ""}
          onChange={({ currentTarget }) => onChange({ description: currentTarget.value || undefined })}
        />
        <ActionIcon variant="subtle" color="gray" aria-label={`Remove rule ${number}`} onClick={() => onRemove(id)}>
          <Trash2 size={15} />
        </ActionIcon>
      </Group>
      <Group gap={8} mt={8} pl={6} wrap="nowrap" align="flex-start">
        {rule.condition && (
          <Text size="xs" c="dimmed" fw={600} lh="30px">
            when
          </Text>
        )}
        <Box flex={1} miw={0}>
          <ConditionEditor
            label={`Condition of rule ${number}`}
            without="Always, with no condition."
            value={rule.condition}
            findings={within(findings, ".condition")}
            onChange={(condition) => onChange({ condition })}
          />
          <Findings findings={outside(findings, ".condition")} />
        </Box>
      </Group>
    </div>
  );
}

/** Typing in one rule does not draw the others again. Their callbacks never change. */
const MemoRuleCard = memo(
  RuleCard,
  (a, b) => a.rule === b.rule && a.number === b.number && sameJson(a.findings, b.findings),
);

export function Rules({ policy: { rules = [] }, change, findings }: PartProps): ReactNode {
  // Rules have no identity of their own, and a moved one must keep its focus and its half-typed fields.
  const [known, setIds] = useState<string[]>([]);
  const rows = rules.map((rule, at) => ({ rule, id: known[at] ?? newId() }));
  if (known.length !== rows.length) setIds(rows.map(({ id }) => id));

  const frame = useRef<HTMLDivElement>(null);
  const wantsFocus = useRef<string>(undefined);
  useEffect(() => {
    if (wantsFocus.current) frame.current?.querySelector<HTMLElement>(wantsFocus.current)?.focus();
    wantsFocus.current = undefined;
  });

  function commit(next: typeof rows): void {
    setIds(next.map(({ id }) => id));
    change({ rules: next.length > 0 ? next.map(({ rule }) => rule) : undefined });
  }

  function move(id: string, before: string | undefined): void {
    const others = rows.filter((row) => row.id !== id);
    const at = before === undefined ? others.length : others.findIndex((row) => row.id === before);
    commit(others.toSpliced(at, 0, ...rows.filter((row) => row.id === id)));
  }

  function add(): void {
    const id = newId();
    wantsFocus.current = `[data-rule="${id}"] select`;
    commit([...rows, { id, rule: { effect: "Deny" } }]);
  }

  async function remove(id: string): Promise<void> {
    const at = rows.findIndex((row) => row.id === id);
    const question = { title: `Remove rule ${at + 1}?`, body: "Its conditions go with it.", action: "Remove rule" };
    if (rules[at]?.condition && !(await confirm(question))) return;
    wantsFocus.current = ":scope > button";
    commit(rows.toSpliced(at, 1));
  }

  const onRemove = useCallbackRef((id: string) => void remove(id));
  const onEdit = useCallbackRef((id: string, fields: Partial<Rule>) =>
    commit(rows.map((row) => (row.id === id ? { id, rule: { ...row.rule, ...fields } } : row))),
  );

  const slot = (at: number): ReactNode => (
    <Slot
      lists={["rules"]}
      after={rows[at - 1]?.id}
      before={rows[at]?.id}
      label={rows[at] ? `the place before rule ${at + 1}` : "the end"}
    />
  );
  return (
    <div ref={frame}>
      <Rearrange onMove={(id, { before }) => move(id, before)}>
        {rows.map(({ id, rule }, at) => (
          <Fragment key={id}>
            {slot(at)}
            <MemoRuleCard
              id={id}
              number={at + 1}
              rule={rule}
              findings={within(findings, `.rules[${at}]`)}
              onEdit={onEdit}
              onRemove={onRemove}
            />
          </Fragment>
        ))}
        {slot(rows.length)}
      </Rearrange>
      <Button variant="default" size="xs" leftSection={<Plus size={14} />} onClick={add}>
        Add rule
      </Button>
    </div>
  );
}
