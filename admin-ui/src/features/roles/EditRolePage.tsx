import { Alert, Button, Group, Paper, SimpleGrid, Stack, Text, Textarea, TextInput } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { Link, useNavigate } from "react-router";
import { callTagged, keyOf } from "../../api/client";
import { hasStatus } from "../../api/error";
import { useAll } from "../../api/listings";
import type { Tagged } from "../../api/types";
import { useCan, useSession } from "../../app/session";
import { AttributesInput } from "../../shared/AttributesInput";
import { ConstraintsInput } from "../../shared/ConstraintsInput";
import { withoutServerKeys } from "../../shared/entries";
import { ErrorAlert } from "../../shared/ErrorAlert";
import { linkTo } from "../../shared/links";
import { Loaded } from "../../shared/Loaded";
import { NamePicker } from "../../shared/NamePicker";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { ReviewDialog } from "../../shared/ReplayPreview";
import { useEditor } from "../../shared/useEditor";
import { useFilters } from "../../shared/useFilters";
import { useProblem } from "../../shared/useProblem";
import { isFixed, useRoleRights } from "./rights";
import type { Role, RoleEntry } from "./role";
import { RoleChanges } from "./RoleChanges";
import { AccessFields, AutomaticHolderFields, SafeguardFields } from "./RoleFields";
import { readRole, useStoredRole } from "./useStoredRole";

interface FormProps {
  /** Left out for a new role. */
  stored?: Tagged<RoleEntry>;
  /** What a new role starts as. */
  model?: Role;
}

function RoleForm({ stored, model }: FormProps): ReactNode {
  const can = useCan();
  const navigate = useNavigate();
  const { tenant } = useSession();
  const [reviewing, setReviewing] = useState(false);
  const prefix = tenant === undefined ? "" : `${tenant}:`;
  const blank = { data: { ...model, name: prefix, tenant: tenant ?? model?.tenant }, etag: undefined };
  const editor = useEditor<Role>({
    stored: stored ?? blank,
    write: (body, ifMatch) =>
      stored
        ? callTagged("replaceRole", { path: { name: keyOf(stored.data.name, stored.data.uuid) }, body, ifMatch }).catch(
            (error: unknown) => {
              if (hasStatus(error, 412)) setReviewing(false);
              throw error;
            },
          )
        : callTagged("createRole", { body }),
    reread: stored && (() => readRole(stored.data.name)),
    success: stored ? "Role saved" : "Role created",
    onSaved: ({ name }) => void navigate(linkTo.role(name)),
  });
  const { draft, base, change } = editor;
  const fields = { draft, base, change };
  const groupsOnly = stored !== undefined && isFixed(stored.data);
  // A replay would read a taken name as a change to that role.
  const taken = useAll("listRoles", {}).data?.some(({ name }) => name === draft.name) && !stored && editor.dirty;
  const nameProblem = taken ? "There is already a role with this name." : undefined;
  const nameField = useProblem(nameProblem);

  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        setReviewing(true);
      }}
    >
      <Stack gap="md">
        {groupsOnly ? (
          <Alert color="gray">This role is built in. Only its groups can be changed.</Alert>
        ) : (
          <SimpleGrid cols={{ base: 1, lg: 2 }} spacing="md">
            <Panel title="Name and purpose">
              <Stack gap="sm">
                <TextInput
                  ref={nameField}
                  label="Name"
                  description={`It cannot be changed later${prefix && !stored ? `, and must start with "${prefix}"` : ""}`}
                  required
                  maxLength={255}
                  disabled={stored !== undefined}
                  error={nameProblem}
                  value={draft.name}
                  onChange={({ currentTarget }) => change({ name: currentTarget.value })}
                />
                <Textarea
                  label="Description"
                  value={draft.description ?? ""}
                  onChange={({ currentTarget }) => change({ description: currentTarget.value || undefined })}
                />
                {tenant === undefined && can("listTenants") && (
                  <NamePicker
                    kind="tenant"
                    label="Belongs to a tenant"
                    description="It can then be assigned only there, and that tenant's administrators may change it"
                    placeholder="No tenant"
                    value={draft.tenant}
                    onChange={(owner) => change({ tenant: owner })}
                  />
                )}
                <AttributesInput value={draft.attributes} onChange={(attributes) => change({ attributes })} />
              </Stack>
            </Panel>
            <Panel
              title="Limits"
              description="Its end stops grants and denies alike. The other limits narrow only its grants."
            >
              <ConstraintsInput value={draft} onChange={change} />
            </Panel>
          </SimpleGrid>
        )}
        {!groupsOnly && <AccessFields {...fields} />}
        <SimpleGrid cols={{ base: 1, lg: groupsOnly || tenant !== undefined ? 1 : 2 }} spacing="md">
          {tenant === undefined && <AutomaticHolderFields {...fields} groupsOnly={groupsOnly} />}
          {!groupsOnly && <SafeguardFields {...fields} stored={stored !== undefined} />}
        </SimpleGrid>
        {!reviewing && <ErrorAlert error={editor.error} title="The role was not saved" />}
        <Paper withBorder shadow="md" p="sm" pos="sticky" bottom={8} style={{ zIndex: 5 }}>
          <Group justify="flex-end" gap="xs">
            <Text size="sm" c="dimmed" mr="auto">
              {editor.dirty ? "You have unsaved changes." : "No changes yet."}
            </Text>
            <Button variant="default" component={Link} to={stored ? linkTo.role(stored.data.name) : "/roles"}>
              Cancel
            </Button>
            <Button type="submit" disabled={!editor.dirty}>
              Review and save
            </Button>
          </Group>
        </Paper>
      </Stack>
      {reviewing && (
        <ReviewDialog
          kind="role"
          draft={{ role: draft }}
          title={`${stored ? "Save" : "Create"} ${draft.name}?`}
          action={stored ? "Save role" : "Create role"}
          saving={editor.saving}
          error={editor.error}
          onConfirm={editor.save}
          onClose={() => setReviewing(false)}
        >
          <RoleChanges before={stored && base} after={draft} label="Your changes" />
        </ReviewDialog>
      )}
      {editor.clashDialog}
    </form>
  );
}

/** A copy goes to nobody by itself, whoever held the original. */
function copyOf(role: RoleEntry): Role {
  return { ...withoutServerKeys(role), groups: undefined, public: undefined, breakGlass: undefined };
}

function FromStored({ name, copy }: { name: string; copy: boolean }): ReactNode {
  const rights = useRoleRights();
  return (
    <Loaded query={useStoredRole(name)}>
      {(stored) => {
        if (copy) return <RoleForm model={copyOf(stored.data)} />;
        if (rights.mayEdit(stored.data)) return <RoleForm stored={stored} />;
        return <Alert color="gray">{rights.whyFixed(stored.data) ?? "You may not change roles."}</Alert>;
      }}
    </Loaded>
  );
}

export function EditRolePage(): ReactNode {
  const [{ name, copy }] = useFilters("name", "copy");
  const source = name ?? copy;
  return (
    <Page
      title={name ? `Edit ${name}` : "New role"}
      description={!name && copy && `A copy of ${copy}, without its holders.`}
      back={name ? { to: linkTo.role(name), label: name } : { to: "/roles", label: "Roles" }}
    >
      {source ? <FromStored key={`${name}\n${copy}`} name={source} copy={!name} /> : <RoleForm />}
    </Page>
  );
}
