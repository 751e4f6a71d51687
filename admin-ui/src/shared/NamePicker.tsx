import { MultiSelect, Select } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { useState, type ReactNode } from "react";
import { useRead } from "../api/queries";

const listings = {
  user: "listUsers",
  role: "listRoles",
  permission: "listPermissions",
  policy: "listPolicies",
  tenant: "listTenants",
} as const;

interface PickerProps {
  kind: keyof typeof listings;
  label?: string;
  "aria-label"?: string;
  description?: ReactNode;
  placeholder?: string;
  required?: boolean;
  disabled?: boolean;
  error?: ReactNode;
  w?: number | string;
  /** Names that are not offered. */
  except?: string[];
}

/** The server searches, so any number of entries will do. If it cannot, what was typed is offered. */
function useChoices(kind: PickerProps["kind"], typed: string, chosen: string[], except: string[] = []) {
  const [search] = useDebouncedValue(typed.trim(), 200);
  const [wanted, setWanted] = useState(false);
  const query = useRead(listings[kind], { query: { search, limit: 50 } }, { keepPrevious: true, enabled: wanted });
  const found = query.data?.items.map((entry) => ("username" in entry ? entry.username : entry.name)) ?? [];
  const names = query.isError && search ? [search] : found;
  const waiting = query.isFetching || search !== typed.trim();
  return {
    data: [...new Set([...names.filter((name) => !except.includes(name)), ...chosen])],
    nothingFoundMessage: waiting ? "Searching…" : query.isError ? "Type the whole name" : `No ${kind} matches`,
    onDropdownOpen: () => setWanted(true),
    searchable: true,
  };
}

export function NamePicker({
  kind,
  value,
  onChange,
  except,
  ...rest
}: PickerProps & { value: string | undefined; onChange: (name: string | undefined) => void }): ReactNode {
  const [typed, setTyped] = useState(value ?? "");
  const choices = useChoices(kind, typed === value ? "" : typed, value ? [value] : [], except);
  return (
    <Select
      {...rest}
      {...choices}
      value={value ?? null}
      onChange={(name) => onChange(name ?? undefined)}
      onSearchChange={setTyped}
      // Otherwise a form would be sent with the name that was picked before, while the field shows another.
      onKeyDown={(event) => {
        if (event.key === "Enter" && event.currentTarget.value !== (value ?? "")) event.preventDefault();
      }}
      onBlur={({ currentTarget: { value: text } }) => {
        if (rest.required && text !== (value ?? "")) onChange(choices.data.includes(text) ? text : undefined);
      }}
      clearable={!rest.required}
    />
  );
}

export function NamesPicker({
  kind,
  value = [],
  onChange,
  except,
  ...rest
}: PickerProps & { value: string[] | undefined; onChange: (names: string[]) => void }): ReactNode {
  const [typed, setTyped] = useState("");
  const choices = useChoices(kind, typed, value, except);
  return (
    <MultiSelect {...rest} {...choices} value={value} onChange={onChange} onSearchChange={setTyped} hidePickedOptions />
  );
}
