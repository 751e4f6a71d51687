import { Autocomplete, Group, Input, SimpleGrid, Stack, Text, Textarea, TextInput } from "@mantine/core";
import type { ReactNode } from "react";
import { useNavigate } from "react-router";
import { callTagged } from "../../api/client";
import { sameJson } from "../../api/json";
import type { Schemas, Tagged } from "../../api/types";
import { ChangeSummary } from "../../shared/ChangeSummary";
import { ConditionEditor } from "../../shared/condition/ConditionEditor";
import { describeDoubt } from "../../shared/describeCondition";
import { EntryDialog } from "../../shared/EntryDialog";
import { linkTo } from "../../shared/links";
import { NameInput } from "../../shared/NameInput";
import { PatternHelp } from "../../shared/PatternHelp";
import { useEditor } from "../../shared/useEditor";
import { permissionKey, type Permission } from "./permission";

type Draft = Schemas["Permission"];

const blank: Tagged<Draft> = { data: { name: "", action: "", resource: "" }, etag: undefined };
const commonActions = ["GET", "POST", "PUT", "PATCH", "DELETE", "*"];

/** Without the spaces that pasting leaves. A service of spaces alone becomes a blank one, which the server refuses. */
function trimmed(draft: Draft): Draft {
  const { name, action, resource, service } = draft;
  return { ...draft, name: name.trim(), action: action.trim(), resource: resource.trim(), service: service?.trim() };
}

interface PermissionDialogProps {
  /** Left out for a new permission. */
  stored?: Tagged<Permission>;
  onClose: () => void;
}

export function PermissionDialog({ stored, onClose }: PermissionDialogProps): ReactNode {
  const navigate = useNavigate();
  const path = stored && { name: permissionKey(stored.data) };
  const editor = useEditor<Draft, Permission>({
    stored: stored ?? blank,
    write: (draft, ifMatch) =>
      path
        ? callTagged("replacePermission", { path, ifMatch, body: trimmed(draft) })
        : callTagged("createPermission", { body: trimmed(draft) }),
    reread: path && (() => callTagged("getPermission", { path })),
    success: stored ? "Permission saved" : "Permission created",
    onSaved(permission) {
      onClose();
      if (!stored) void navigate(linkTo.permission(permissionKey(permission)));
    },
  });
  const { draft, base, change } = editor;
  const bearsOnAccess = stored && !sameJson({ ...draft, description: "" }, { ...base, description: "" });
  const doubt = describeDoubt(
    draft.constraints,
    "a role that grants it grants nothing, and one that denies it still denies",
  );

  return (
    <EntryDialog
      editor={editor}
      title={stored ? `Edit ${base.name}` : "New permission"}
      action={stored ? "Save permission" : "Create permission"}
      review={
        bearsOnAccess
          ? {
              model: { permissions: [trimmed(draft)] },
              summary: <ChangeSummary before={base} after={trimmed(draft)} />,
            }
          : undefined
      }
      onClose={onClose}
    >
      <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="sm">
        <NameInput
          label="Name"
          hint="Such as read-invoices"
          stored={stored !== undefined}
          value={draft.name}
          onChange={(name) => change({ name })}
        />
        <TextInput
          label="Service"
          description="Left empty, it applies on every service"
          placeholder="Every service"
          autoComplete="off"
          value={draft.service ?? ""}
          onChange={({ currentTarget }) => change({ service: currentTarget.value || undefined })}
        />
      </SimpleGrid>
      <Textarea
        label="Description"
        autosize
        maxRows={4}
        value={draft.description ?? ""}
        onChange={({ currentTarget }) => change({ description: currentTarget.value || undefined })}
      />
      <Group gap="sm" align="flex-start">
        <Autocomplete
          label="Action"
          description="* is every action"
          required
          w={150}
          data={commonActions}
          filter={({ options }) => options}
          value={draft.action}
          onChange={(action) => change({ action })}
        />
        <TextInput
          label="Resource"
          description="A path, or a pattern for many"
          required
          flex="1 1 14rem"
          autoComplete="off"
          value={draft.resource}
          onChange={({ currentTarget }) => change({ resource: currentTarget.value })}
        />
      </Group>
      <PatternHelp />
      <Stack gap={4}>
        <Input.Label labelElement="div">Condition</Input.Label>
        <ConditionEditor
          label="Condition"
          value={draft.constraints}
          onChange={(constraints) => change({ constraints })}
        />
        {doubt && (
          <Text size="xs" c="dimmed">
            {doubt}
          </Text>
        )}
      </Stack>
    </EntryDialog>
  );
}
