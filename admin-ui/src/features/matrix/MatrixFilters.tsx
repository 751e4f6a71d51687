import { Group, NativeSelect } from "@mantine/core";
import { useMemo, useState, type ReactNode } from "react";
import { SearchInput } from "../../shared/SearchInput";
import type { Filters } from "../../shared/useFilters";
import type { Role } from "../roles/role";
import type { Access } from "../roles/verdicts/access";
import { countsOn, type Permission } from "../roles/verdicts/catalog";

const filterNames = ["roles", "permissions", "service", "show"] as const;
export type MatrixFilters = Filters<(typeof filterNames)[number]>;

const shows = [
  { value: "", label: "All permissions" },
  { value: "reached", label: "Granted or denied to these roles" },
  { value: "denied", label: "Denied to these roles" },
  { value: "unreached", label: "Neither granted nor denied" },
];

/** Commas part alternatives, so that a few roles can stand side by side. */
function matcher(search = ""): (...texts: (string | undefined)[]) => boolean {
  const terms = search
    .split(",")
    .map((term) => term.trim().toLowerCase())
    .filter(Boolean);
  return (...texts) =>
    terms.length === 0 || terms.some((term) => texts.some((text) => text?.toLowerCase().includes(term)));
}

export function filterRoles<R extends Role>(roles: R[], search: string | undefined): R[] {
  const matches = matcher(search);
  return roles.filter(({ name }) => matches(name));
}

export function filterPermissions(
  all: Permission[],
  roles: Role[],
  access: Access,
  filters: MatrixFilters,
): Permission[] {
  const { permissions: search, service, show } = filters;
  const matches = matcher(search);
  const reached = show ? access.reachOf(roles, show === "denied") : undefined;
  return all.filter(
    (permission) =>
      (!service || countsOn(permission, service)) &&
      matches(permission.name, permission.resource, permission.description) &&
      (!reached || reached(permission) !== (show === "unreached")),
  );
}

/** The filters start from the address but do not change it, since that would ask about unsaved edits. */
export function useMatrixFilters(): [MatrixFilters, (changes: MatrixFilters) => void] {
  const [filters, setFilters] = useState<MatrixFilters>(() => {
    const search = new URLSearchParams(window.location.search);
    return Object.fromEntries(filterNames.map((name) => [name, search.get(name) ?? undefined]));
  });
  return [filters, (changes) => setFilters((current) => ({ ...current, ...changes }))];
}

interface FilterBarProps {
  permissions: Permission[];
  filters: MatrixFilters;
  onChange: (changes: MatrixFilters) => void;
}

export function FilterBar({ permissions, filters, onChange }: FilterBarProps): ReactNode {
  const services = useMemo(
    () => [...new Set(permissions.flatMap(({ service }) => service ?? []))].sort(),
    [permissions],
  );
  return (
    <Group gap="xs">
      <SearchInput
        flex="1 1 15rem"
        aria-label="Filter permissions"
        placeholder="Permission or path"
        value={filters.permissions}
        onChange={(permissions) => onChange({ permissions })}
      />
      <SearchInput
        flex="1 1 15rem"
        aria-label="Filter roles"
        placeholder="Roles, between commas"
        value={filters.roles}
        onChange={(roles) => onChange({ roles })}
      />
      <NativeSelect
        flex="1 1 8rem"
        aria-label="Service"
        data={[{ value: "", label: "All services" }, ...services]}
        value={filters.service ?? ""}
        onChange={({ currentTarget }) => onChange({ service: currentTarget.value })}
      />
      <NativeSelect
        flex="1 1 14rem"
        aria-label="Show"
        data={shows}
        value={filters.show ?? ""}
        onChange={({ currentTarget }) => onChange({ show: currentTarget.value })}
      />
    </Group>
  );
}
