import { ActionIcon, Box, Group, Paper, Select, Text } from "@mantine/core";
import { X } from "lucide-react";
import { useMemo, useState, type ReactNode } from "react";
import { counted } from "../../shared/format";
import { SearchInput } from "../../shared/SearchInput";
import { orNone } from "./role";
import { useSlice } from "./useSlice";
import type { Permission } from "./verdicts/catalog";
import { describePermission } from "./verdicts/describe";

interface PermissionsInputProps {
  label: string;
  description: string;
  permissions: Permission[];
  value: string[] | undefined;
  onChange: (names: string[] | undefined) => void;
}

const [mostOffered, pageSize] = [50, 10];

/** A list of permissions, each with what it stands for. It stays quick with thousands. */
export function PermissionsInput({
  label,
  description,
  permissions,
  value = [],
  onChange,
}: PermissionsInputProps): ReactNode {
  const [typed, setTyped] = useState("");
  const [search, setSearch] = useState("");
  const byName = useMemo(() => new Map(permissions.map((permission) => [permission.name, permission])), [permissions]);
  const detail = (name: string): string => {
    const permission = byName.get(name);
    return permission ? describePermission(permission) : "";
  };
  const finds = (text: string, name: string): boolean =>
    `${name}\n${detail(name)}\n${byName.get(name)?.description ?? ""}`.toLowerCase().includes(text.toLowerCase());
  const chosen = new Set(value);
  const offered = [...new Set([...(byName.has(typed) ? [typed] : []), ...byName.keys()])]
    .filter((name) => !chosen.has(name) && (typed === "" || finds(typed.trim(), name)))
    .slice(0, mostOffered);
  const searchable = value.length > pageSize;
  // The latest first, so that one just added is in sight.
  const found = value.filter((name) => !searchable || finds(search, name)).reverse();
  const [shown, pager] = useSlice(found, pageSize, search, label);
  const named = (name: string): ReactNode => (
    <Box miw={0} flex={1}>
      <Text size="sm" fw={500} truncate>
        {name}
      </Text>
      <Text size="xs" c="dimmed" truncate>
        {detail(name)}
      </Text>
    </Box>
  );
  return (
    <div>
      <Select
        label={label}
        description={description}
        placeholder="Search for a permission to add"
        searchable
        nothingFoundMessage="No other permission matches"
        data={offered}
        filter={({ options }) => options}
        renderOption={({ option }) => named(option.value)}
        value={null}
        searchValue={typed}
        onSearchChange={setTyped}
        onChange={(name) => {
          if (name !== null) onChange([...value, name]);
          setTyped("");
        }}
      />
      {value.length > 0 && (
        <Paper withBorder mt="xs">
          {searchable && (
            <SearchInput
              m="xs"
              size="xs"
              aria-label={`Search among the ${label.toLowerCase()}`}
              placeholder={`Search these ${counted(value.length, "permission")}`}
              value={search}
              onChange={setSearch}
            />
          )}
          <Box component="ul" aria-label={`Chosen ${label.toLowerCase()}`} m={0} px={0} py={4}>
            {shown.map((name) => (
              <Group component="li" key={name} px="sm" py={4} gap="xs" wrap="nowrap">
                {named(name)}
                <ActionIcon
                  variant="subtle"
                  color="gray"
                  aria-label={`Remove ${name}`}
                  onClick={() => onChange(orNone(value.filter((other) => other !== name)))}
                >
                  <X size={16} />
                </ActionIcon>
              </Group>
            ))}
          </Box>
          {pager}
        </Paper>
      )}
    </div>
  );
}
