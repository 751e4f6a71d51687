import { Chip, Group, Input, SimpleGrid, TextInput } from "@mantine/core";
import { useId, type ReactNode, type SyntheticEvent } from "react";
import { useRead } from "../api/queries";
import { useCan } from "../app/session";
import { incompleteHour, shortDay, weekdays, type Hours } from "./limits";
import { useProblem } from "./useProblem";

interface ScheduleProps<T> {
  /** Undefined is no limit. */
  value: T | undefined;
  onChange: (value: T | undefined) => void;
  disabled?: boolean;
}

/** The zone in which conditions read days and hours. */
export function useModelZone(): string {
  const can = useCan();
  const { data } = useRead("getSettings", {}, { enabled: can("getSettings") });
  return data ? data.timezone || "UTC" : "organisation's time zone";
}

export function DaysInput({ value = [], onChange, disabled }: ScheduleProps<string[]>): ReactNode {
  const id = useId();
  return (
    <div role="group" aria-labelledby={id}>
      <Input.Label id={id} labelElement="div">
        Allowed days
      </Input.Label>
      <Input.Description>With none chosen, every day is allowed</Input.Description>
      <Chip.Group
        multiple
        value={value}
        onChange={(days) => onChange(days.length > 0 ? weekdays.filter((day) => days.includes(day)) : undefined)}
      >
        <Group gap={6} mt={6}>
          {weekdays.map((day) => (
            <Chip key={day} value={day} size="xs" disabled={disabled}>
              {shortDay(day)}
            </Chip>
          ))}
        </Group>
      </Chip.Group>
    </div>
  );
}

function HourField({
  end,
  label,
  value,
  onChange,
  disabled,
}: ScheduleProps<Hours> & { end: keyof Hours; label: string }): ReactNode {
  const missing = value?.[end] === incompleteHour;
  const problem = missing ? "Give both times, or clear both." : undefined;
  function read({ currentTarget: input }: SyntheticEvent<HTMLInputElement>): void {
    const next = { gte: incompleteHour, lt: incompleteHour, ...value, [end]: input.value || incompleteHour };
    const fields = [...(input.closest("[data-hours]")?.querySelectorAll("input") ?? [])];
    const cleared = fields.every((field) => field.value === "" && !field.validity.badInput);
    if (cleared ? value !== undefined : next[end] !== value?.[end]) onChange(cleared ? undefined : next);
  }
  return (
    <TextInput
      ref={useProblem(problem)}
      type="time"
      label={label}
      disabled={disabled}
      error={problem}
      value={missing ? "" : (value?.[end] ?? "")}
      onChange={read}
      onKeyUp={read}
      onBlur={read}
    />
  );
}

export function HoursInput(props: ScheduleProps<Hours>): ReactNode {
  const zone = useModelZone();
  return (
    <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="sm" data-hours>
      <HourField {...props} end="gte" label={`Each day from (${zone})`} />
      <HourField {...props} end="lt" label={`Each day until (${zone})`} />
    </SimpleGrid>
  );
}
