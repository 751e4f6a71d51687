import { NativeSelect } from "@mantine/core";
import type { ReactNode } from "react";
import { useRead } from "../../api/queries";
import { useCan } from "../../app/session";
import { SearchInput } from "../../shared/SearchInput";
import { periods, type Period, type Scope } from "./figures";

interface ScopeFiltersProps {
  scope: Scope;
  period: Period | undefined;
  /** Those that have had requests. */
  services: string[];
  onChange: (changes: Scope & { range?: string }) => void;
}

interface ChoiceProps {
  label: string;
  names: string[];
  /** There are more than `names`, so the name is typed. NamePicker would weigh on the first load. */
  open?: boolean;
  value: string | undefined;
  onChange: (name: string) => void;
}

/** A filter is offered where there is a choice, and always while it is set. */
function Choice({ label, names, open, value, onChange }: ChoiceProps): ReactNode {
  const any = `Any ${label.toLowerCase()}`;
  if (open) return <SearchInput aria-label={label} placeholder={any} w={170} value={value} onChange={onChange} />;
  if (names.length < 2 && !value) return null;
  return (
    <NativeSelect
      aria-label={label}
      maw={180}
      data={[{ value: "", label: any }, ...new Set(value ? [...names, value] : names)]}
      value={value ?? ""}
      onChange={({ currentTarget }) => onChange(currentTarget.value)}
    />
  );
}

export function ScopeFilters({ scope, period, services, onChange }: ScopeFiltersProps): ReactNode {
  const can = useCan();
  const tenants = useRead("listTenants", { query: { limit: 100 } }, { enabled: can("listTenants") }).data;
  return (
    <>
      <Choice label="User" names={[]} open value={scope.user} onChange={(user) => onChange({ user })} />
      <Choice
        label="Tenant"
        names={tenants?.items.map(({ name }) => name) ?? []}
        open={Boolean(tenants?.nextCursor)}
        value={scope.tenant}
        onChange={(tenant) => onChange({ tenant })}
      />
      <Choice label="Service" names={services} value={scope.service} onChange={(service) => onChange({ service })} />
      <NativeSelect
        aria-label="Period"
        data={Object.entries(periods).map(([value, { label }]) => ({ value, label }))}
        value={period ?? "24h"}
        onChange={({ currentTarget }) => onChange({ range: currentTarget.value })}
      />
    </>
  );
}
