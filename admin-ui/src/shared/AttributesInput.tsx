import {
  ActionIcon,
  Button,
  Group,
  Input,
  NativeSelect,
  Stack,
  TagsInput,
  Text,
  Textarea,
  TextInput,
} from "@mantine/core";
import { Plus, X } from "lucide-react";
import { useId, useState, type ReactNode } from "react";
import { sameJson } from "../api/json";
import {
  attributesOf,
  attributeTypes,
  blankRow,
  problemsOf,
  retyped,
  rowsOf,
  type AttributeRow,
  type Attributes,
  type AttributeType,
  type RowProblems,
} from "./attributeRows";
import { useProblem } from "./useProblem";

const typeChoices = Object.entries(attributeTypes).map(([value, label]) => ({ value, label }));
const booleanChoices = [
  { value: "true", label: "Yes" },
  { value: "false", label: "No" },
];

interface RowProps {
  row: AttributeRow;
  /** Counted from 1. */
  number: number;
  problems: RowProblems;
  disabled: boolean | undefined;
  onChange: (row: AttributeRow) => void;
}

function ValueField({ row, number, problems, disabled, onChange }: RowProps): ReactNode {
  const ref = useProblem<never>(problems.value);
  const field = {
    "aria-label": `Value of attribute ${number}`,
    error: problems.value,
    disabled,
    flex: "3 1 0",
    miw: 0,
    ref,
  };
  const typed = {
    value: row.text,
    onChange: ({ currentTarget }: { currentTarget: { value: string } }) =>
      onChange({ ...row, text: currentTarget.value }),
  };
  switch (row.type) {
    case "list":
      return (
        <TagsInput
          {...field}
          placeholder="Type, then Enter"
          splitChars={[]}
          value={row.items}
          isDuplicate={(item, items) => items.includes(item)}
          onChange={(items) => onChange({ ...row, items })}
        />
      );
    case "boolean": {
      const unchosen = booleanChoices.some(({ value }) => value === row.text)
        ? []
        : [{ value: row.text, label: "Choose" }];
      return <NativeSelect {...field} {...typed} data={[...unchosen, ...booleanChoices]} />;
    }
    case "json":
      return <Textarea {...field} {...typed} autosize maxRows={8} styles={{ input: { fontFamily: "monospace" } }} />;
    default:
      return <TextInput {...field} {...typed} placeholder="Value" />;
  }
}

function Row({ onRemove, ...props }: RowProps & { onRemove: () => void }): ReactNode {
  const { row, number, problems, disabled, onChange } = props;
  return (
    <Group gap="xs" align="flex-start" wrap="nowrap">
      <TextInput
        ref={useProblem(problems.name)}
        aria-label={`Name of attribute ${number}`}
        placeholder="Name"
        flex="2 1 0"
        miw={0}
        autoFocus={row.storedName === undefined}
        disabled={disabled}
        error={problems.name}
        value={row.name}
        onChange={({ currentTarget }) => onChange({ ...row, name: currentTarget.value })}
      />
      <NativeSelect
        aria-label={`Type of attribute ${number}`}
        w={132}
        data={typeChoices}
        disabled={disabled}
        value={row.type}
        onChange={({ currentTarget }) => onChange(retyped(row, currentTarget.value as AttributeType))}
      />
      <ValueField {...props} />
      {!disabled && (
        <ActionIcon
          aria-label={`Remove attribute ${number}`}
          variant="subtle"
          color="gray"
          size="input-sm"
          onClick={onRemove}
        >
          <X size={16} />
        </ActionIcon>
      )}
    </Group>
  );
}

interface AttributesInputProps {
  value: Attributes | undefined;
  /** Undefined when there are none. While a row has a mistake, its form does not submit and the server refuses the value. */
  onChange: (value: Attributes | undefined) => void;
  label?: string;
  description?: ReactNode;
  disabled?: boolean;
}

/** Named values, each of which keeps its type and its exact digits. */
export function AttributesInput(props: AttributesInputProps): ReactNode {
  const { value, onChange, label = "Attributes", description, disabled } = props;
  const id = useId();
  const [{ rows, meant }, setState] = useState(() => ({ rows: rowsOf(value), meant: value }));
  if (!sameJson(value, meant)) setState({ rows: rowsOf(value), meant: value });

  function change(next: AttributeRow[]): void {
    const attributes = attributesOf(next);
    setState({ rows: next, meant: attributes });
    onChange(attributes);
  }
  return (
    <Stack gap={6} role="group" aria-labelledby={id}>
      <div>
        <Input.Label id={id} labelElement="div">
          {label}
        </Input.Label>
        {description && <Input.Description>{description}</Input.Description>}
      </div>
      {rows.map((row, index) => (
        <Row
          key={row.id}
          row={row}
          number={index + 1}
          problems={problemsOf(row, rows)}
          disabled={disabled}
          onChange={(edited) => change(rows.map((other) => (other === row ? edited : other)))}
          onRemove={() => change(rows.filter((other) => other !== row))}
        />
      ))}
      {disabled && rows.length === 0 && (
        <Text size="sm" c="dimmed">
          None
        </Text>
      )}
      {!disabled && (
        <Button
          variant="default"
          size="xs"
          w="fit-content"
          leftSection={<Plus size={14} />}
          onClick={() => change([...rows, blankRow()])}
        >
          Add attribute
        </Button>
      )}
    </Stack>
  );
}
