import { Checkbox, Group, Input, SimpleGrid } from "@mantine/core";
import { useId, useState, type ReactNode } from "react";
import { useRead } from "../../api/queries";
import { useCan } from "../../app/session";
import { TextsInput } from "../../shared/condition/ValueInputs";
import { Panel } from "../../shared/Panel";
import { TenantLimitInput } from "../../shared/TenantLimitInput";
import { Field } from "./Field";
import type { PartProps } from "./policy";

export const targetPaths = [".target.resources", ".target.actions", ".target.services", ".tenant"];

const lists = {
  resources: { label: "Resources", example: "billing/invoices/*", of: "resource" },
  actions: { label: "Actions", example: "DELETE", of: "action" },
  services: { label: "Services", example: "billing", of: "service" },
} as const;

/** Removing the last entry leaves an empty list, which is an error. Only the checkbox widens it to all. */
function TargetList({ name, policy, change, findings }: PartProps & { name: keyof typeof lists }): ReactNode {
  const { label, example, of } = lists[name];
  const id = useId();
  const chosen = policy.target?.[name];
  const [wanted, setWanted] = useState(false);
  const [setAside, putAside] = useState<string[]>([]);
  const mayList = useCan()("listPermissions");
  const permissions = useRead("listPermissions", { query: { limit: 1000 } }, { enabled: wanted && mayList });
  const known = (permissions.data?.items ?? [])
    .filter(({ builtIn }) => !builtIn)
    .flatMap((permission) => permission[of] ?? []);

  function set(list: string[] | undefined): void {
    const target = { ...policy.target, [name]: list };
    change({ target: Object.values(target).some((value) => value !== undefined) ? target : undefined });
  }
  return (
    <Field findings={findings} at={`.target.${name}`}>
      <Group gap="sm" h={22}>
        <Input.Label htmlFor={id} mb={0}>
          {label}
        </Input.Label>
        <Checkbox
          size="xs"
          label="All"
          aria-label={`All ${name}`}
          styles={{ label: { paddingLeft: 5 } }}
          checked={!chosen}
          onChange={() => {
            if (chosen) putAside(chosen);
            set(chosen ? undefined : setAside);
          }}
        />
      </Group>
      <TextsInput
        id={id}
        aria-label={label}
        placeholder={!chosen ? `All ${name}` : chosen.length === 0 ? `Such as ${example}, then Enter` : undefined}
        data={[...new Set(known)].sort()}
        limit={30}
        value={chosen ?? []}
        onFocus={() => setWanted(true)}
        onChange={set}
      />
    </Field>
  );
}

export function Target(props: PartProps): ReactNode {
  const { policy, change, findings } = props;
  return (
    <Panel
      title="Applies to"
      description="A request must match each of these. A resource that ends in /* includes everything beneath it."
    >
      <TargetList name="resources" {...props} />
      <SimpleGrid cols={{ base: 1, xs: 3 }} spacing="sm" mt="sm">
        <TargetList name="actions" {...props} />
        <TargetList name="services" {...props} />
        <Field findings={findings} at=".tenant">
          <TenantLimitInput value={policy.tenant} onChange={(tenant) => change({ tenant })} />
        </Field>
      </SimpleGrid>
    </Panel>
  );
}
