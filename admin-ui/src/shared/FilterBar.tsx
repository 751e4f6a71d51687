import { Button, Group, NativeSelect, Pill, SimpleGrid, Stack } from "@mantine/core";
import { SlidersHorizontal } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Panel } from "./Panel";
import { spellUnseen } from "./Recorded";
import { SearchInput } from "./SearchInput";
import { formatTime } from "./Time";
import { incompleteTime, TimeInput } from "./TimeInput";
import type { Filters } from "./useFilters";

export interface FilterField<K extends string> {
  name: K;
  label: string;
  placeholder?: string;
  /** Always in view. The others are behind a button. */
  main?: boolean;
  /** A label for each value. */
  choices?: Record<string, string>;
  time?: boolean;
}

interface FilterBarProps<K extends string> {
  fields: readonly FilterField<K>[];
  filters: Filters<K>;
  onChange: (changes: Filters<K>) => void;
  moreLabel?: string;
}

interface FieldProps {
  field: FilterField<string>;
  value: string | undefined;
  onChange: (value: string | undefined) => void;
}

/** A half-typed time stays in its field, marked as an error, and filters nothing. */
function TimeField({ field, value, onChange }: FieldProps): ReactNode {
  const [halfTyped, setHalfTyped] = useState(false);
  function read(time: string | undefined): void {
    setHalfTyped(time === incompleteTime);
    onChange(time === incompleteTime ? undefined : time);
  }
  return <TimeInput label={field.label} value={value ?? (halfTyped ? incompleteTime : undefined)} onChange={read} />;
}

function Field({ field, value, onChange }: FieldProps): ReactNode {
  const { label, placeholder, choices, time } = field;
  if (time) return <TimeField field={field} value={value} onChange={onChange} />;
  if (!choices)
    return <SearchInput label={label} placeholder={placeholder} leftSection={null} value={value} onChange={onChange} />;
  const data = Object.entries(choices).map(([value, label]) => ({ value, label }));
  // A filter from a link must show, whatever it is.
  if (value && !Object.hasOwn(choices, value)) data.push({ value, label: spellUnseen(value) });
  return (
    <NativeSelect
      label={label}
      data={[{ value: "", label: "Any" }, ...data]}
      value={value ?? ""}
      onChange={({ currentTarget }) => onChange(currentTarget.value)}
    />
  );
}

/** The filters that are set, each as "Label: value". */
export function describeFilters<K extends string>(
  fields: readonly FilterField<K>[],
  filters: Filters<K>,
): [K, string][] {
  return fields.flatMap(({ name, label, choices = {}, time }): [K, string][] => {
    const value = filters[name];
    if (!value) return [];
    const chosen = Object.hasOwn(choices, value) ? choices[value] : undefined;
    return [[name, `${label}: ${spellUnseen(time ? formatTime(value, "second") : (chosen ?? value))}`]];
  });
}

/** Filters for a log. One that is set is always in view, as its field or as a pill. */
export function FilterBar<K extends string>({
  fields,
  filters,
  onChange,
  moreLabel = "Period and more filters",
}: FilterBarProps<K>): ReactNode {
  const [expanded, setExpanded] = useState(false);
  const set = (names: K[], value?: string): void =>
    onChange(Object.fromEntries(names.map((name) => [name, value])) as Filters<K>);
  const hidden = fields.filter(({ main }) => !main && !expanded);
  return (
    <Panel>
      <Stack gap="sm" role="search">
        <SimpleGrid cols={{ base: 1, xs: 2, md: 4 }} spacing="sm">
          {fields
            .filter((field) => !hidden.includes(field))
            .map((field) => (
              <Field
                key={field.name}
                field={field}
                value={filters[field.name]}
                onChange={(value) => set([field.name], value)}
              />
            ))}
        </SimpleGrid>
        <Group gap="xs">
          <Button
            variant="subtle"
            size="compact-sm"
            leftSection={<SlidersHorizontal size={14} />}
            aria-expanded={expanded}
            onClick={() => setExpanded(!expanded)}
          >
            {expanded ? "Fewer filters" : moreLabel}
          </Button>
          {describeFilters(hidden, filters).map(([name, text]) => (
            <Pill
              key={name}
              maw="100%"
              withRemoveButton
              onRemove={() => set([name])}
              removeButtonProps={{ "aria-label": `Remove ${text}`, "aria-hidden": false, tabIndex: 0 }}
            >
              {text}
            </Pill>
          ))}
          {fields.some(({ name }) => filters[name]) && (
            <Button variant="subtle" size="compact-sm" ml="auto" onClick={() => set(fields.map(({ name }) => name))}>
              Clear filters
            </Button>
          )}
        </Group>
      </Stack>
    </Panel>
  );
}
