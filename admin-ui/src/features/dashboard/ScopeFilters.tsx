import { NativeSelect } from "@mantine/core";
import type { ReactNode } from "react";
import { useRead } from "../../api/queries";
import { useCan } from "../../app/session";
import { NamePicker } from "../../shared/NamePicker";
import { SearchInput } from "../../shared/SearchInput";
import { periods, type Period, type Scope } from "./figures";

interface ScopeFiltersProps {
  scope: Scope;
  period: Period | undefined;
  /** Those that have had requests. */
  used: string[];
  onChange: (changes: Scope & { range?: string }) => void;
}

/** A filter is offered where there is a choice, and always while it is set. */
export function ScopeFilters({ scope, period, used, onChange }: ScopeFiltersProps): ReactNode {
  const can = useCan();
  const tenants = useRead("listTenants", { query: { limit: 2 } }, { enabled: can("listTenants") }).data?.items ?? [];
  const services = scope.service && !used.includes(scope.service) ? [...used, scope.service] : used;
  return (
    <>
      <SearchInput
        aria-label="User"
        placeholder="Any user"
        w={170}
        value={scope.user}
        onChange={(user) => onChange({ user })}
      />
      {(tenants.length > 1 || scope.tenant) && (
        <NamePicker
          kind="tenant"
          aria-label="Tenant"
          placeholder="Any tenant"
          w={140}
          value={scope.tenant}
          onChange={(tenant) => onChange({ tenant })}
        />
      )}
      {(services.length > 1 || scope.service) && (
        <NativeSelect
          aria-label="Service"
          maw={180}
          data={[{ value: "", label: "Any service" }, ...services]}
          value={scope.service ?? ""}
          onChange={({ currentTarget }) => onChange({ service: currentTarget.value })}
        />
      )}
      <NativeSelect
        aria-label="Period"
        data={Object.entries(periods).map(([value, { label }]) => ({ value, label }))}
        value={period ?? "24h"}
        onChange={({ currentTarget }) => onChange({ range: currentTarget.value })}
      />
    </>
  );
}
