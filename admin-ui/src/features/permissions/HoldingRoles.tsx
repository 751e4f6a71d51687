import { Badge, Group } from "@mantine/core";
import { IdCard } from "lucide-react";
import type { ReactNode } from "react";
import { useAll } from "../../api/listings";
import type { Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { StandingBadge } from "../../shared/LimitsText";
import { Loaded } from "../../shared/Loaded";
import { LongTable } from "../../shared/LongTable";
import { Panel } from "../../shared/Panel";
import { holdingsOf, type Holding } from "./holdings";

const columns: Column<Holding>[] = [
  {
    title: "Role",
    cell: ({ role }) => (
      <Group gap={6}>
        <EntryLink kind="role" name={role.name} />
        <StandingBadge limits={role} />
      </Group>
    ),
  },
  {
    title: "Effect",
    cell: ({ denied }) => <Badge color={denied ? "red" : "green"}>{denied ? "Denies" : "Grants"}</Badge>,
  },
  {
    title: "How",
    cell: ({ role, from }) =>
      from === role.name ? (
        "Directly"
      ) : (
        <>
          Inherited from <EntryLink kind="role" name={from} />
        </>
      ),
  },
];

export function HoldingRoles({ permission }: { permission: string }): ReactNode {
  const roles = useAll("listRoles", {});
  return (
    <Panel
      flush
      title="Roles"
      description="A role's own limits, other permissions and policies also bear on a request."
    >
      <Loaded query={roles}>
        {(all) => (
          <LongTable
            label="Roles"
            columns={columns}
            rows={holdingsOf(permission, all)}
            textOf={({ role }) => role.name}
            empty={
              <Empty icon={IdCard} title="No role lists it">
                It has no effect until it is added to a role, on that role's page or in the role matrix.
              </Empty>
            }
          />
        )}
      </Loaded>
    </Panel>
  );
}
