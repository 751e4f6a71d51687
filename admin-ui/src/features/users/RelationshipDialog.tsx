import { Alert, SimpleGrid, TextInput } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { actingTenant, call } from "../../api/client";
import { ApiError } from "../../api/error";
import { sameJson } from "../../api/json";
import type { Schemas, Tagged } from "../../api/types";
import { useWrite } from "../../api/writes";
import { PeriodInput } from "../../shared/ConstraintsInput";
import { FormDialog } from "../../shared/FormDialog";
import { TenantLimitInput } from "../../shared/TenantLimitInput";
import { userKey, type User } from "./user";

type Relationship = Schemas["Relationship"];

interface RelationshipDialogProps {
  stored: Tagged<User>;
  /** Left out for a new one. Only its dates can change. */
  edited: Relationship | undefined;
  onClose: () => void;
}

const blank: Relationship = { relation: "", resource: "" };

export function RelationshipDialog({ stored, edited, onClose }: RelationshipDialogProps): ReactNode {
  const [draft, setDraft] = useState(edited ?? blank);
  const change = (fields: Partial<Relationship>): void => setDraft((current) => ({ ...current, ...fields }));
  const body = edited ? draft : { ...draft, relation: draft.relation.trim(), resource: draft.resource.trim() };
  const twin = stored.data.relationships?.find(
    ({ relation, resource, tenant }) =>
      relation === body.relation && resource === body.resource && tenant === (actingTenant.get() ?? body.tenant),
  );
  const write = useWrite(
    async () => {
      if (edited && !sameJson(twin, edited)) {
        throw new ApiError(
          412,
          "Someone else changed or ended this relationship after you opened it, so nothing was saved.",
        );
      }
      return call("relate", { path: { userId: userKey(stored.data) }, ifMatch: stored.etag, body });
    },
    { inlineError: true, success: "Relationship saved", onSuccess: onClose },
  );
  return (
    <FormDialog
      title={edited ? "Dates of the relationship" : `Add a relationship for ${stored.data.username}`}
      action="Save relationship"
      dirty={!sameJson(draft, edited ?? blank)}
      saving={write.isPending}
      error={write.error}
      onSubmit={() => write.mutate()}
      onClose={onClose}
    >
      <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="sm">
        <TextInput
          label="Relation"
          description="As conditions name it, such as treats"
          required
          data-autofocus={edited ? undefined : true}
          disabled={Boolean(edited)}
          value={draft.relation}
          onChange={({ currentTarget }) => change({ relation: currentTarget.value })}
        />
        <TextInput
          label="Resource"
          description="patients/42/* is that path and all beneath"
          required
          disabled={Boolean(edited)}
          value={draft.resource}
          onChange={({ currentTarget }) => change({ resource: currentTarget.value })}
        />
      </SimpleGrid>
      <TenantLimitInput
        value={draft.tenant}
        fixed={edited && (edited.tenant ?? "Every tenant")}
        onChange={(tenant) => change({ tenant })}
      />
      <PeriodInput starts value={draft} onChange={change} />
      {twin && !edited && (
        <Alert color="yellow">They already have this relationship. Saving replaces its dates with these.</Alert>
      )}
    </FormDialog>
  );
}
