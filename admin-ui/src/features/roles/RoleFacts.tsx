import { Anchor } from "@mantine/core";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { useAll } from "../../api/listings";
import { useCan } from "../../app/session";
import { Facts } from "../../shared/Facts";
import { LimitsText } from "../../shared/LimitsText";
import { NameList } from "../../shared/NameList";
import { Panel } from "../../shared/Panel";
import { Time } from "../../shared/Time";
import type { Family } from "./family";
import type { Role, RoleEntry } from "./role";
import { describeAttributes, describeBreakGlass, describeGroups } from "./wording";

function linked(names: string[] = []): ReactNode {
  return names.length > 0 && <NameList kind="role" names={names} />;
}

export function RoleFacts({ role, family }: { role: RoleEntry; family: Family }): ReactNode {
  const separations = useAll("listSeparations", {}, useCan()("listSeparations")).data ?? [];
  const namesOf = (roles: Role[]): string[] => roles.map(({ name }) => name);
  const held = [role.name, ...namesOf(family.ancestors(role.name))];
  const apart = separations
    .filter(({ roles }) => roles.some((name) => held.includes(name)))
    .flatMap(({ roles }) => roles.filter((name) => !held.includes(name)));
  const facts: [string, ReactNode][] = [
    ["Limits", <LimitsText limits={role} none="None" />],
    ["Held by", role.public && "Every caller, signed in or not"],
    ["Held by groups", role.groups && <NameList names={describeGroups(role.groups)} />],
    ["Inherits from", linked(role.parents)],
    ["Also held through", linked(namesOf(family.descendants(role.name)))],
    ["Assigning it", role.sensitive && "Needs a second administrator's approval"],
    ["Its holders may assign", linked(role.assigns)],
    [
      "Never together with",
      apart.length > 0 && (
        <>
          {linked([...new Set(apart)])} (
          <Anchor component={Link} to="/separations" inherit underline="always">
            separation of duties
          </Anchor>
          )
        </>
      ),
    ],
    ["Break-glass", describeBreakGlass(role)],
    ["In an outage", role.emergency && "Those who are assigned it can go on using it"],
    ["Attributes", describeAttributes(role)],
    ["Last changed", <Time value={role.updatedAt} />],
  ];
  return (
    <Panel title="About this role">
      <Facts label="Details" facts={facts} />
    </Panel>
  );
}
