import { Anchor, Text } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { useAll } from "../../api/listings";
import { useRead } from "../../api/queries";
import { useCan } from "../../app/session";
import { EntryLink } from "../../shared/EntryLink";
import { formatCount } from "../../shared/format";
import { Loaded } from "../../shared/Loaded";
import { NameList } from "../../shared/NameList";
import { Recorded } from "../../shared/Recorded";
import { Family } from "../roles/family";

const listedPermissions = 8;

function Permissions({ role }: { role: string }): ReactNode {
  const query = useRead("listRolePermissions", { path: { roleId: role } });
  const [whole, setWhole] = useState(false);
  return (
    <Loaded query={query}>
      {({ permissions }) => {
        const grantsFirst = permissions.toSorted((a, b) => Number(a.deny) - Number(b.deny));
        const shown = whole ? grantsFirst : grantsFirst.slice(0, listedPermissions);
        return (
          <>
            {shown.length === 0 && <div>No permissions</div>}
            {shown.map(({ name, deny, action, resource, service }, index) => (
              <div key={index}>
                {deny && "Denies "}
                <EntryLink kind="permission" name={name} />{" "}
                <Text span size="xs" c="dimmed">
                  <Recorded text={`${action} ${resource}${service ? ` on ${service}` : ""}`} />
                </Text>
              </div>
            ))}
            {shown.length < permissions.length && (
              <Anchor component="button" type="button" inherit underline="always" onClick={() => setWhole(true)}>
                and {formatCount(permissions.length - shown.length)} more
              </Anchor>
            )}
          </>
        );
      }}
    </Loaded>
  );
}

/** What comes with a role and its ancestors that no permission shows. */
function Powers({ role }: { role: string }): ReactNode {
  const query = useAll("listRoles", {});
  return (
    <Loaded query={query}>
      {(roles) => {
        const held = [...roles.filter(({ name }) => name === role), ...new Family(roles).ancestors(role)];
        const isHeld = (name: string): boolean => held.some((one) => one.name === name);
        const powers = {
          "All that comes with": held.slice(1).map(({ name }) => name),
          "The right to assign": [...new Set(held.flatMap(({ assigns }) => assigns ?? []))],
          "The right to break the glass for": roles.flatMap(({ name, breakGlass }) =>
            breakGlass?.eligible.some(isHeld) ? name : [],
          ),
        };
        return Object.entries(powers).map(
          ([power, names]) =>
            names.length > 0 && (
              <div key={power}>
                {power} <NameList kind="role" names={names} />
              </div>
            ),
        );
      }}
    </Loaded>
  );
}

/** What the holder of a role gets. */
export function RoleGifts({ role }: { role: string }): ReactNode {
  const can = useCan();
  return (
    <>
      {can("listRolePermissions") ? <Permissions role={role} /> : <div>Permissions that you may not read</div>}
      {can("listRoles") && <Powers role={role} />}
    </>
  );
}
