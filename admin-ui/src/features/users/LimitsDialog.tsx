import { Switch } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { sameJson } from "../../api/json";
import { useWrite } from "../../api/writes";
import { ConstraintsInput } from "../../shared/ConstraintsInput";
import { FormDialog } from "../../shared/FormDialog";
import { TenantLimitInput } from "../../shared/TenantLimitInput";
import { rewriteAssignment } from "./assignments";
import type { Assignment } from "./user";

interface LimitsDialogProps {
  userId: string;
  assignment: Assignment;
  onClose: () => void;
}

export function LimitsDialog({ userId, assignment, onClose }: LimitsDialogProps): ReactNode {
  const [draft, setDraft] = useState(assignment);
  const change = (fields: Partial<Assignment>): void => setDraft((current) => ({ ...current, ...fields }));
  const write = useWrite(() => rewriteAssignment(userId, assignment, draft), {
    inlineError: true,
    success: "Limits saved",
    onSuccess: onClose,
  });
  return (
    <FormDialog
      title={`Limits of ${assignment.role}`}
      action="Save limits"
      dirty={!sameJson(draft, assignment)}
      saving={write.isPending}
      error={write.error}
      onSubmit={() => write.mutate()}
      onClose={onClose}
    >
      <TenantLimitInput value={draft.tenant} onChange={(tenant) => change({ tenant })} />
      <ConstraintsInput starts value={draft} onChange={change} />
      <Switch
        label="Switched on"
        description="Switch it off to suspend the assignment and keep its limits"
        checked={draft.active !== false}
        onChange={({ currentTarget }) => change({ active: currentTarget.checked ? undefined : false })}
      />
    </FormDialog>
  );
}
