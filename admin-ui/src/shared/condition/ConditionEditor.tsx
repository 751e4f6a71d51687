import { Button, Group as Line, Text } from "@mantine/core";
import { useEffect, useRef, useState, type ReactNode } from "react";
import { sameJson } from "../../api/json";
import { confirm } from "../confirm";
import { counted } from "../format";
import { nearest, type Finding } from "../problemPaths";
import { Rearrange } from "../Rearrange";
import classes from "./Condition.module.css";
import { AddMenu, GroupView, type Actions } from "./PartView";
import { readCondition } from "./read";
import { allParts, insert, move, newGroup, rewrite, type Group, type Part } from "./tree";
import { ownersOfPaths, writeCondition } from "./write";

type Condition = Record<string, unknown>;

interface ConditionEditorProps {
  /** Names it for screen readers. */
  label: string;
  value: Condition | undefined;
  /** Gets undefined only when the user asks for no condition. An emptied or half-filled one is JSON that the server refuses. */
  onChange: (value: Condition | undefined) => void;
  /** With paths that start at the condition. */
  findings?: Finding[];
  /** What having no condition means. */
  without?: string;
  readOnly?: boolean;
}

function treeOf(value: Condition | undefined): Group | undefined {
  return value === undefined ? undefined : readCondition(value);
}

/** A form for any condition. What the user does not touch is written back as it was read. */
export function ConditionEditor(props: ConditionEditorProps): ReactNode {
  const { label, value, onChange, findings = [], without = "No condition: it always applies.", readOnly } = props;
  // The tree has what JSON cannot hold, such as half a number, so it is read again only when the value is another's.
  const [state, setState] = useState(() => ({ value, root: treeOf(value) }));
  if (!sameJson(state.value, value)) setState({ value, root: treeOf(value) });
  const { root } = state;

  const frame = useRef<HTMLFieldSetElement>(null);
  const wantsFocus = useRef<string>(undefined);
  useEffect(() => {
    if (wantsFocus.current === undefined) return;
    const part = frame.current?.querySelector(`[data-part="${wantsFocus.current}"]`) ?? frame.current;
    const field = part?.querySelector<HTMLElement>('[aria-label="What to test: name"]');
    (field ?? part?.querySelector<HTMLElement>("select, textarea, button:not([aria-roledescription])"))?.focus();
    wantsFocus.current = undefined;
  });

  function commit(next: Group | undefined, focus?: string): void {
    const written = next && (writeCondition(next) as Condition);
    wantsFocus.current = focus;
    setState({ value: written, root: next });
    onChange(written);
  }

  function start(part: Part): void {
    commit({ ...newGroup("and", [part]), implied: true }, part.id);
  }

  async function remove(tree: Group, id: string): Promise<void> {
    const parts = allParts(tree);
    const group = parts.find((part) => part.id === id && part.kind === "group");
    const count = group ? allParts(group).filter(({ kind }) => kind !== "group").length : 0;
    const body = `It holds ${counted(count, "condition")}.`;
    if (count > 0 && !(await confirm({ title: "Remove this group?", body, action: "Remove group" }))) return;
    const parent = parts.find((part) => part.kind === "group" && part.parts.some((inner) => inner.id === id));
    commit(rewrite(tree, id, () => undefined) as Group, parent?.id);
  }

  function actionsOn(tree: Group): Actions {
    const owners = findings.length > 0 ? ownersOfPaths(tree) : new Map<string, string>();
    const byPart = Map.groupBy(findings, ({ path }) => nearest(owners, path) ?? tree.id);
    return {
      edit: (id, fields) => commit(rewrite(tree, id, (part) => ({ ...part, ...fields }) as Part) as Group),
      remove: (id) => void remove(tree, id),
      add: (groupId, part) => commit(insert(tree, part, groupId), part.id),
      findingsOf: (id) => byPart.get(id) ?? [],
    };
  }

  return (
    <fieldset ref={frame} aria-label={label} disabled={readOnly} className={classes.editor}>
      {root ? (
        <Rearrange onMove={(id, { lists, before }) => commit(move(root, id, lists.at(-1) ?? root.id, before))}>
          <GroupView part={root} number="" lists={[]} actions={actionsOn(root)}>
            {root.parts.length === 0 && (
              <Button variant="default" size="compact-xs" h={26} onClick={() => commit(undefined, "")}>
                Use no condition
              </Button>
            )}
          </GroupView>
        </Rearrange>
      ) : (
        <Line gap="xs">
          <Text size="sm">{without}</Text>
          <AddMenu onAdd={start} />
        </Line>
      )}
    </fieldset>
  );
}
