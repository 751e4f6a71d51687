import { Autocomplete, SimpleGrid, TextInput } from "@mantine/core";
import type { ReactNode } from "react";
import { actingTenant } from "../../api/client";
import { useRead } from "../../api/queries";
import { useCan } from "../../app/session";
import { useStore } from "../../shared/store";
import { resourceProblem, type SharedFields } from "./draft";

export type Target = Pick<SharedFields, "resource" | "action" | "service" | "tenant">;

const methods = ["GET", "POST", "PUT", "PATCH", "DELETE"];

interface TargetFieldsProps {
  value: Target;
  onChange: (changes: Partial<Target>) => void;
  showsProblems: boolean;
}

/** What a request asks for. Every field is free text, so that what is in it is what is tested. */
export function TargetFields({ value, onChange, showsProblems }: TargetFieldsProps): ReactNode {
  const can = useCan();
  const ownTenant = useStore(actingTenant);
  const traffic = useRead(
    "listDecisions",
    { query: { origin: "sidecar", limit: 200 } },
    { enabled: can("listDecisions") },
  );
  const tenants = useRead("listTenants", { query: { limit: 200 } }, { enabled: can("listTenants") });
  const services = [...new Set(traffic.data?.items.flatMap(({ service }) => service ?? []))].sort();
  return (
    <>
      <TextInput
        label="Resource"
        placeholder="/api/invoices/12"
        withAsterisk
        spellCheck={false}
        value={value.resource}
        onChange={({ currentTarget }) => onChange({ resource: currentTarget.value })}
        error={showsProblems && resourceProblem(value.resource)}
      />
      <SimpleGrid cols={3} spacing="xs">
        <Autocomplete
          label="Action"
          placeholder="GET"
          withAsterisk
          data={methods}
          value={value.action}
          onChange={(action) => onChange({ action })}
          error={showsProblems && value.action.trim() === "" && "Give an action."}
        />
        <Autocomplete
          label="Service"
          placeholder="None"
          data={services}
          limit={20}
          value={value.service}
          onChange={(service) => onChange({ service })}
        />
        <Autocomplete
          label="Tenant"
          placeholder={ownTenant ?? "None"}
          data={tenants.data?.items.map(({ name }) => name)}
          limit={20}
          value={value.tenant}
          onChange={(tenant) => onChange({ tenant })}
        />
      </SimpleGrid>
    </>
  );
}
