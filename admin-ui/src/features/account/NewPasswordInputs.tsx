import { PasswordInput } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { useProblem } from "../../shared/useProblem";

interface NewPasswordInputsProps {
  value: string;
  onChange: (password: string) => void;
  minLength?: number;
}

/** A new password, typed twice. The form cannot be submitted while the two differ. */
export function NewPasswordInputs({ value, onChange, minLength }: NewPasswordInputsProps): ReactNode {
  const [repeated, setRepeated] = useState("");
  const short = minLength !== undefined && [...value].length < minLength;
  const mismatch = repeated === value ? undefined : "The two passwords differ.";
  const error = !value.startsWith(repeated) && mismatch;
  return (
    <>
      <PasswordInput
        ref={useProblem(short ? `Use at least ${minLength} characters.` : undefined)}
        label="New password"
        description={`${minLength ? `At least ${minLength} characters. ` : ""}A few unrelated words make a good one.`}
        autoComplete="new-password"
        required
        value={value}
        onChange={({ currentTarget }) => onChange(currentTarget.value)}
      />
      <PasswordInput
        ref={useProblem(mismatch)}
        label="Repeat the password"
        autoComplete="new-password"
        required
        error={error}
        aria-invalid={Boolean(error)}
        value={repeated}
        onChange={({ currentTarget }) => setRepeated(currentTarget.value)}
      />
    </>
  );
}
