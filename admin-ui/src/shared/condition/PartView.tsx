import { ActionIcon, Button, Menu, NativeSelect, Text, Textarea } from "@mantine/core";
import { Plus, X } from "lucide-react";
import { Fragment, type ReactNode } from "react";
import { describeCondition } from "../describeCondition";
import { Findings } from "../Findings";
import type { Finding } from "../problemPaths";
import { Handle, Slot } from "../Rearrange";
import classes from "./Condition.module.css";
import { presets } from "./presets";
import { TestFields } from "./TestFields";
import type { Group, Part } from "./tree";
import { lackOf } from "./write";

export interface Actions {
  edit: (id: string, fields: Partial<Part>) => void;
  remove: (id: string) => void;
  add: (groupId: string, part: Part) => void;
  findingsOf: (id: string) => Finding[];
}

const needs = [
  { value: "and", label: "All of these" },
  { value: "or", label: "Any of these" },
  { value: "not or", label: "None of these" },
  { value: "not and", label: "Not all of these" },
];

const longestDescription = 600;

export function AddMenu({ onAdd }: { onAdd: (part: Part) => void }): ReactNode {
  return (
    <Menu position="bottom-start" floatingStrategy="fixed" returnFocus={false}>
      <Menu.Target>
        <Button variant="subtle" size="compact-xs" h={26} leftSection={<Plus size={14} />}>
          Add condition
        </Button>
      </Menu.Target>
      <Menu.Dropdown>
        {Object.entries(presets).map(([heading, items]) => (
          <Fragment key={heading}>
            <Menu.Label>{heading}</Menu.Label>
            {Object.entries(items).map(([title, make]) => (
              <Menu.Item key={title} py={4} onClick={() => onAdd(make())}>
                {title}
              </Menu.Item>
            ))}
          </Fragment>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}

/** What the form itself knows to be lacking stands in for the server's words about it, which speak of JSON. */
function Remarks({ part, actions }: { part: Part; actions: Actions }): ReactNode {
  const lack = lackOf(part);
  return <Findings findings={lack ? [{ path: "", level: "error", message: lack }] : actions.findingsOf(part.id)} />;
}

function Fields({ part, actions }: { part: Exclude<Part, Group>; actions: Actions }): ReactNode {
  if (part.kind === "test") return <TestFields test={part} onChange={(fields) => actions.edit(part.id, fields)} />;
  if (part.kind === "expression") {
    return (
      <Textarea
        size="xs"
        flex={1}
        autosize
        aria-label="CEL expression"
        placeholder="request.body.amount <= user.limit"
        spellCheck={false}
        classNames={{ input: classes.expression }}
        value={part.text}
        onChange={({ currentTarget }) => actions.edit(part.id, { text: currentTarget.value })}
      />
    );
  }
  const description = describeCondition(part.original?.json);
  return (
    <div className={classes.kept}>
      <Text size="sm">{description.length > longestDescription ? "A very long condition" : description}</Text>
      <Text size="xs" c="dimmed">
        Kept exactly as written. It can be edited only as JSON.
      </Text>
    </div>
  );
}

interface PartProps<P> {
  part: P;
  /** Such as "2.1". The outermost group has none. */
  number: string;
  /** The ids of the groups around it. */
  lists: string[];
  actions: Actions;
}

function Remove({ label, onClick }: { label: string; onClick: () => void }): ReactNode {
  return (
    <ActionIcon variant="subtle" color="gray" ml="auto" aria-label={`Remove ${label}`} onClick={onClick}>
      <X size={15} />
    </ActionIcon>
  );
}

function Row({ part, number, actions }: PartProps<Exclude<Part, Group>>): ReactNode {
  const label = `condition ${number}`;
  return (
    <div role="group" aria-label={`Condition ${number}`} className={classes.row} data-part={part.id}>
      <div className={classes.line}>
        <Handle id={part.id} label={label} />
        <div className={classes.fields}>
          <Fields part={part} actions={actions} />
        </div>
        <Remove label={label} onClick={() => actions.remove(part.id)} />
      </div>
      <Remarks part={part} actions={actions} />
    </div>
  );
}

export function GroupView({
  part,
  number,
  lists: outer,
  actions,
  children,
}: PartProps<Group> & { children?: ReactNode }): ReactNode {
  const { id, parts, joiner, negated } = part;
  const lists = [...outer, id];
  const label = number ? `group ${number}` : "the outer group";
  const numberOf = (at: number): string => (number ? `${number}.${at + 1}` : `${at + 1}`);
  const slot = (at: number): ReactNode => (
    <Slot
      lists={lists}
      after={parts[at - 1]?.id}
      before={parts[at]?.id}
      label={parts[at] ? `the place before ${numberOf(at)}` : `the end of ${label}`}
    />
  );
  return (
    <div
      role={number ? "group" : undefined}
      aria-label={number ? `Group ${number}` : undefined}
      className={classes.group}
      data-part={id}
      data-joiner={joiner}
      data-negated={negated || undefined}
    >
      <div className={classes.line}>
        {number && <Handle id={id} label={label} />}
        <NativeSelect
          size="xs"
          className={classes.choice}
          classNames={{ input: classes.need }}
          aria-label={`What ${label} needs`}
          data={needs}
          value={negated ? `not ${joiner}` : joiner}
          onChange={({ currentTarget: { value } }) =>
            actions.edit(id, { joiner: value.endsWith("and") ? "and" : "or", negated: value.startsWith("not") })
          }
        />
        {number && <Remove label={label} onClick={() => actions.remove(id)} />}
      </div>
      <div className={classes.parts}>
        {parts.map((inner, at) => {
          const shared = { number: numberOf(at), lists, actions };
          return (
            <Fragment key={inner.id}>
              {slot(at)}
              {inner.kind === "group" ? <GroupView part={inner} {...shared} /> : <Row part={inner} {...shared} />}
            </Fragment>
          );
        })}
        <Remarks part={part} actions={actions} />
        {slot(parts.length)}
        <div className={classes.line}>
          <AddMenu onAdd={(added) => actions.add(id, added)} />
          {children}
        </div>
      </div>
    </div>
  );
}
