import { TextInput, type TextInputProps } from "@mantine/core";
import type { ReactNode, SyntheticEvent } from "react";
import { timeZone } from "./Time";

/** The value of a half-typed time. The server refuses it, where a missing one could mean "never ends". */
export const incompleteTime = "incomplete";

interface TimeInputProps extends Omit<TextInputProps, "value" | "onChange" | "label"> {
  label: string;
  /** RFC 3339. */
  value: string | undefined;
  onChange: (value: string | undefined) => void;
}

/** Not by getTimezoneOffset, which drops the seconds of the offsets that a half-typed year such as 0020 has. */
function onTheClock(value: string | undefined): string {
  const time = new Date(value ?? Number.NaN);
  if (Number.isNaN(time.getTime())) return "";
  const pad = (part: number, digits = 2): string => String(part).padStart(digits, "0");
  const day = `${pad(time.getFullYear(), 4)}-${pad(time.getMonth() + 1)}-${pad(time.getDate())}`;
  return `${day}T${pad(time.getHours())}:${pad(time.getMinutes())}`;
}

export function TimeInput({ label, value, onChange, error, ...rest }: TimeInputProps): ReactNode {
  const shown = onTheClock(value);
  function read({ currentTarget: input }: SyntheticEvent<HTMLInputElement>): void {
    if (input.value === "") {
      const next = input.validity.badInput ? incompleteTime : undefined;
      if (next !== value) onChange(next);
    } else if (input.value !== shown) {
      // Only on a change, so that passing through the field keeps a stored time's seconds.
      onChange(new Date(input.value).toISOString());
    }
  }
  return (
    <TextInput
      {...rest}
      type="datetime-local"
      max="9999-12-31T23:59"
      label={`${label} (${timeZone})`}
      value={shown}
      error={value === incompleteTime ? "Give both the date and the time, or clear the field." : error}
      onChange={read}
      onKeyUp={read}
      onBlur={read}
    />
  );
}
