import { TextInput } from "@mantine/core";
import type { ReactNode } from "react";

interface NameInputProps {
  label: string;
  /** Shown while the name can be typed. */
  hint: string;
  stored: boolean;
  value: string;
  onChange: (name: string) => void;
}

/** The first field of an entry's dialog. It is locked once the entry is stored. */
export function NameInput({ label, hint, stored, value, onChange }: NameInputProps): ReactNode {
  return (
    <TextInput
      label={label}
      description={stored ? `A ${label.toLowerCase()} cannot be changed` : hint}
      required={!stored}
      disabled={stored}
      data-autofocus={stored ? undefined : true}
      autoComplete="off"
      value={value}
      onChange={({ currentTarget }) => onChange(currentTarget.value)}
    />
  );
}
