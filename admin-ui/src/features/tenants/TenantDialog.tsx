import { TagsInput, TextInput } from "@mantine/core";
import type { ReactNode } from "react";
import { useNavigate } from "react-router";
import { callTagged } from "../../api/client";
import type { Schemas, Tagged } from "../../api/types";
import { AttributesInput } from "../../shared/AttributesInput";
import { ChangeSummary } from "../../shared/ChangeSummary";
import { EntryDialog } from "../../shared/EntryDialog";
import { linkTo } from "../../shared/links";
import { useEditor } from "../../shared/useEditor";
import { formOf, tenantKey, tenantOf, type Tenant, type TenantForm } from "./tenant";

type Saved = TenantForm & Omit<Tenant, "attributes">;

function asForm({ data, etag }: Tagged<Tenant>): Tagged<Saved> {
  return { data: { ...data, attributes: undefined, ...formOf(data) }, etag };
}

function changeOf(before: Schemas["Tenant"], after: Schemas["Tenant"]) {
  return { model: { tenants: [after] }, summary: <ChangeSummary before={before} after={after} /> };
}

interface TenantDialogProps {
  /** Left out for a new tenant. */
  stored?: Tagged<Tenant>;
  onClose: () => void;
}

export function TenantDialog({ stored, onClose }: TenantDialogProps): ReactNode {
  const navigate = useNavigate();
  const path = stored && { name: tenantKey(stored.data) };
  const editor = useEditor<TenantForm, Saved>({
    stored: stored ? asForm(stored) : { data: { name: "" }, etag: undefined },
    write: (draft, ifMatch) =>
      path
        ? callTagged("replaceTenant", { path, ifMatch, body: tenantOf(draft) }).then(asForm)
        : callTagged("createTenant", { body: tenantOf(draft) }).then(asForm),
    reread: path && (() => callTagged("getTenant", { path }).then(asForm)),
    success: stored ? "Tenant saved" : "Tenant created",
    onSaved(tenant) {
      onClose();
      if (!stored) void navigate(linkTo.tenant(tenantKey(tenant)));
    },
  });
  const { draft, base, change } = editor;
  // The field would overwrite it.
  const amongAttributes = !draft.domains && draft.attributes?.member_domains !== undefined;

  return (
    <EntryDialog
      editor={editor}
      title={stored ? `Edit ${base.name}` : "New tenant"}
      action={stored ? "Save tenant" : "Create tenant"}
      review={stored && editor.dirty ? changeOf(tenantOf(base), tenantOf(draft)) : undefined}
      onClose={onClose}
    >
      {!stored && (
        <TextInput
          label="Name"
          description="Exactly as requests name it. It cannot be changed. Never reuse a former customer's, whose records would come with it."
          required
          data-autofocus
          autoComplete="off"
          value={draft.name}
          onChange={({ currentTarget }) => change({ name: currentTarget.value })}
        />
      )}
      <TagsInput
        label="Member domains"
        description="Its administrators may add users with an address at these. List only domains that it has proved to be its own."
        placeholder={amongAttributes ? "Set by the attribute member_domains below" : "Type a domain, then Enter"}
        disabled={amongAttributes}
        splitChars={[",", " ", ";"]}
        value={draft.domains ?? []}
        onChange={(domains) => change({ domains: domains.length > 0 ? domains : undefined })}
      />
      <AttributesInput
        description="Facts that policies can test, such as a plan or a country. The tenant's administrators can read them."
        value={draft.attributes}
        onChange={(attributes) => change({ attributes })}
      />
    </EntryDialog>
  );
}
