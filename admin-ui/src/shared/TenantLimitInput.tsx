import { Autocomplete, TextInput } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import type { ReactNode } from "react";
import { useRead } from "../api/queries";
import { useCan, useSession } from "../app/session";

interface TenantLimitInputProps {
  value: string | undefined;
  onChange: (tenant: string | undefined) => void;
  /** The only tenant that is possible. */
  fixed?: string;
}

/** Takes free text, because a picker would turn a name that was typed and not picked into "every tenant". */
export function TenantLimitInput({ value, onChange, fixed }: TenantLimitInputProps): ReactNode {
  const can = useCan();
  const only = useSession().tenant ?? fixed;
  const [search] = useDebouncedValue(value?.trim(), 200);
  const tenants = useRead(
    "listTenants",
    { query: { search, limit: 20 } },
    { enabled: !only && can("listTenants"), keepPrevious: true },
  );
  if (only) return <TextInput label="Tenant" value={only} disabled />;
  return (
    <Autocomplete
      label="Tenant"
      placeholder="Every tenant"
      data={tenants.data?.items.map(({ name }) => name) ?? []}
      value={value ?? ""}
      onChange={(text) => onChange(text || undefined)}
    />
  );
}
