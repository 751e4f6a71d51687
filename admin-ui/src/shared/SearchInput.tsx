import { TextInput, type TextInputProps } from "@mantine/core";
import { useDebouncedCallback } from "@mantine/hooks";
import { Search } from "lucide-react";
import { useState, type ReactNode } from "react";

interface SearchInputProps extends Omit<TextInputProps, "value" | "onChange"> {
  value: string | undefined;
  /** Called when typing pauses. */
  onChange: (value: string) => void;
}

export function SearchInput({ value = "", onChange, ...rest }: SearchInputProps): ReactNode {
  const [text, setText] = useState(value);
  const [sent, setSent] = useState(value);
  const [seen, setSeen] = useState(value);
  if (value !== seen) {
    setSeen(value);
    // The echo of what was typed must not undo what has been typed since.
    if (value !== sent) {
      setText(value);
      setSent(value);
    }
  }
  const report = useDebouncedCallback((typed: string) => {
    setSent(typed.trim());
    onChange(typed.trim());
  }, 250);
  return (
    <TextInput
      type="search"
      leftSection={<Search size={16} />}
      {...rest}
      value={text}
      onChange={({ currentTarget }) => {
        setText(currentTarget.value);
        report(currentTarget.value);
      }}
    />
  );
}
