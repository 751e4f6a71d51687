import { Anchor, Checkbox, SimpleGrid, Stack, TagsInput, TextInput } from "@mantine/core";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { useAll } from "../../api/listings";
import { useSession } from "../../app/session";
import { linkTo } from "../../shared/links";
import { Loaded } from "../../shared/Loaded";
import { NamesPicker } from "../../shared/NamePicker";
import { Panel } from "../../shared/Panel";
import type { Editor } from "../../shared/useEditor";
import { Family } from "./family";
import { PermissionsInput } from "./PermissionsInput";
import { useRoleRights } from "./rights";
import { orNone, type Role } from "./role";

type FieldsProps = Pick<Editor<Role>, "draft" | "base" | "change">;

export function AccessFields({ draft, change }: FieldsProps): ReactNode {
  const { denies } = useRoleRights();
  const permissions = useAll("listPermissions", {});
  const heirs = new Family(useAll("listRoles", {}).data ?? []).descendants(draft.name);
  return (
    <Panel title="What it grants and denies">
      <Stack gap="sm">
        <NamesPicker
          kind="role"
          label="Inherits from"
          description="It gets all that these roles grant and deny"
          except={[draft.name, ...heirs.map(({ name }) => name)]}
          value={draft.parents}
          onChange={(parents) => change({ parents: orNone(parents) })}
        />
        <Loaded query={permissions}>
          {(all) => (
            <SimpleGrid cols={{ base: 1, sm: denies ? 2 : 1 }} spacing="sm">
              <PermissionsInput
                label="Grants"
                description="What its holders may do"
                permissions={all}
                value={draft.permissions}
                onChange={(names) => change({ permissions: names })}
              />
              {denies && (
                <PermissionsInput
                  label="Denies"
                  description="Refused even if another role grants it"
                  permissions={all}
                  value={draft.denies}
                  onChange={(names) => change({ denies: names })}
                />
              )}
            </SimpleGrid>
          )}
        </Loaded>
      </Stack>
    </Panel>
  );
}

export function AutomaticHolderFields({ draft, change, groupsOnly }: FieldsProps & { groupsOnly: boolean }): ReactNode {
  return (
    <Panel title="Who holds it without an assignment">
      <Stack gap="sm">
        <TagsInput
          label="Groups"
          description={`Groups from your identity provider. Press Enter after each.${groupsOnly ? "" : " A star (*) is anyone signed in."}`}
          // A group's name may hold commas, and two may differ only in case.
          splitChars={[]}
          isDuplicate={(group, groups) => groups.includes(group)}
          value={draft.groups ?? []}
          onChange={(groups) => change({ groups: orNone(groups) })}
        />
        {!groupsOnly && (
          <Checkbox
            label="Public"
            description="Every caller holds it, even one who is not signed in"
            checked={draft.public ?? false}
            onChange={({ currentTarget }) => change({ public: currentTarget.checked || undefined })}
          />
        )}
      </Stack>
    </Panel>
  );
}

export function SafeguardFields({ draft, base, change, stored }: FieldsProps & { stored: boolean }): ReactNode {
  const { tenant } = useSession();
  const { breakGlass } = draft;
  const marked = stored && base.sensitive === true;
  return (
    <Panel title="Safeguards and delegation">
      <Stack gap="sm">
        <Checkbox
          label="Sensitive"
          description={
            !marked && "Assigning it needs a second administrator's approval, and so does removing this mark"
          }
          disabled={marked}
          checked={draft.sensitive ?? false}
          onChange={({ currentTarget }) => change({ sensitive: currentTarget.checked || undefined })}
        />
        {marked && (
          <Anchor component={Link} size="xs" ml={32} mt={-8} to={linkTo.unmarking(draft.name)}>
            Ask a second administrator to remove this mark
          </Anchor>
        )}
        {tenant === undefined && (
          <Checkbox
            label="Works in outages"
            description="Those who are assigned it can go on using it when a sidecar has lost touch with this server"
            checked={draft.emergency ?? false}
            onChange={({ currentTarget }) => change({ emergency: currentTarget.checked || undefined })}
          />
        )}
        <Checkbox
          label="Break-glass"
          description="Chosen people may take it for a short time in an emergency, and are reviewed afterwards"
          checked={breakGlass !== undefined}
          onChange={({ currentTarget }) =>
            change({ breakGlass: currentTarget.checked ? (base.breakGlass ?? { eligible: [] }) : undefined })
          }
        />
        {breakGlass && (
          <SimpleGrid cols={{ base: 1, sm: 2 }} spacing="sm" ml={32}>
            <NamesPicker
              kind="role"
              label="Who may take it"
              description="The holders of these roles"
              required
              except={[draft.name]}
              value={breakGlass.eligible}
              onChange={(eligible) => change({ breakGlass: { ...breakGlass, eligible } })}
            />
            <TextInput
              label="For at most"
              description="Such as 30m or 4h, up to 24h"
              placeholder="1h"
              value={breakGlass.duration ?? ""}
              onChange={({ currentTarget }) =>
                change({ breakGlass: { ...breakGlass, duration: currentTarget.value || undefined } })
              }
            />
          </SimpleGrid>
        )}
        <NamesPicker
          kind="role"
          label="Its holders may assign"
          description="Roles that they may give to others and take back, without holding them"
          value={draft.assigns}
          onChange={(assigns) => change({ assigns: orNone(assigns) })}
        />
      </Stack>
    </Panel>
  );
}
