import { SimpleGrid, Text, TextInput } from "@mantine/core";
import type { ReactNode } from "react";
import { useNavigate } from "react-router";
import { callTagged } from "../../api/client";
import type { Schemas, Tagged } from "../../api/types";
import { useSession } from "../../app/session";
import { AttributesInput } from "../../shared/AttributesInput";
import { FormDialog } from "../../shared/FormDialog";
import { linkTo } from "../../shared/links";
import { NameInput } from "../../shared/NameInput";
import { useEditor } from "../../shared/useEditor";
import { userKey, type User } from "./user";

interface UserDialogProps {
  /** Left out for a new user. */
  stored?: Tagged<User>;
  /** What a new user's name starts as. */
  suggestedName?: string;
  onClose: () => void;
}

export function UserDialog({ stored, suggestedName = "", onClose }: UserDialogProps): ReactNode {
  const navigate = useNavigate();
  const inTenant = useSession().tenant !== undefined;
  const path = stored && { name: userKey(stored.data) };
  const editor = useEditor<Schemas["User"], User>({
    stored: stored ?? { data: { username: suggestedName }, etag: undefined },
    // Without the key, relationships stay as they are, and so does the record of who made them.
    write: (draft, ifMatch) =>
      path
        ? callTagged("replaceUser", { path, ifMatch, body: { ...draft, relationships: undefined } })
        : callTagged("createUser", { body: { ...draft, username: draft.username.trim() } }),
    reread: path && (() => callTagged("getUser", { path })),
    success: stored ? "User saved" : "User created",
    onSaved(user) {
      onClose();
      if (!stored) void navigate(linkTo.user(userKey(user)));
    },
  });
  const { draft, change } = editor;

  return (
    <>
      <FormDialog
        title={stored ? `Edit ${draft.username}` : "New user"}
        action={stored ? "Save user" : "Create user"}
        size="xl"
        dirty={editor.dirty}
        saving={editor.saving}
        error={editor.error}
        onSubmit={editor.save}
        onClose={onClose}
      >
        <SimpleGrid cols={{ base: 1, xs: inTenant ? 1 : 2 }} spacing="sm">
          <NameInput
            label="Username"
            hint="Exactly as they sign in, capitals included"
            stored={stored !== undefined}
            value={draft.username}
            onChange={(username) => change({ username })}
          />
          {!inTenant && (
            <TextInput
              label="Email"
              description="Optional"
              inputMode="email"
              autoComplete="off"
              value={draft.email ?? ""}
              onChange={({ currentTarget }) => change({ email: currentTarget.value.trim() || undefined })}
            />
          )}
        </SimpleGrid>
        {inTenant ? (
          <Text size="sm" c="dimmed">
            The name must be an address at one of the tenant's domains. They are listed once you give them a role.
          </Text>
        ) : (
          <AttributesInput
            description="Facts that policies can test, such as a department or a spending limit"
            value={draft.attributes}
            onChange={(attributes) => change({ attributes })}
          />
        )}
      </FormDialog>
      {editor.clashDialog}
    </>
  );
}
