import { Alert, SimpleGrid, Textarea } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { call } from "../api/client";
import { sameJson } from "../api/json";
import { useRead } from "../api/queries";
import { useWrite } from "../api/writes";
import { useCan } from "../app/session";
import { ConstraintsInput } from "./ConstraintsInput";
import { FormDialog } from "./FormDialog";
import { standingOf, type Limits } from "./limits";
import { NamePicker } from "./NamePicker";
import { TenantLimitInput } from "./TenantLimitInput";

interface Draft extends Limits {
  user?: string;
  role?: string;
  tenant?: string;
}

interface AssignRoleDialogProps {
  /** Whichever of the two is left out is asked for. */
  user?: string;
  role?: string;
  /** Names the user in a path, if their name cannot. */
  userKey?: string;
  onClose: () => void;
}

/** Assigns a role with limits, or asks for a second administrator's approval if the role is sensitive. */
export function AssignRoleDialog({ userKey, onClose, ...given }: AssignRoleDialogProps): ReactNode {
  const can = useCan();
  const [draft, setDraft] = useState<Draft>(given);
  const [reason, setReason] = useState("");
  const change = (fields: Draft): void => setDraft((current) => ({ ...current, ...fields }));
  const { user = "", role = "", ...limits } = draft;
  const path = { userId: userKey ?? user };

  const definition = useRead("getRole", { path: { name: role } }, { enabled: role !== "" && can("getRole") }).data;
  const held = useRead("listAssignments", { path }, { enabled: user !== "" && can("listAssignments") }).data;
  const sensitive = definition?.sensitive === true;
  const barred = sensitive && !can("requestRole");
  const assignment = { ...limits, role, tenant: definition?.tenant ?? limits.tenant };

  const write = useWrite(
    (): Promise<unknown> =>
      sensitive
        ? call("requestRole", { body: { ...assignment, user, reason } })
        : call("assignRole", { path, body: assignment }),
    {
      inlineError: true,
      success: sensitive ? "Approval requested. The role is not assigned yet" : "Role assigned",
      onSuccess: onClose,
    },
  );
  const holdsIt =
    !write.isSuccess && held?.roles.some((other) => other.role === role && standingOf(other) === "in force");
  const lapsed = definition && standingOf(definition) !== "in force";

  return (
    <FormDialog
      title={given.user ? `Assign a role to ${given.user}` : `Assign ${given.role ?? "a role"}`}
      action={barred ? undefined : sensitive ? "Request approval" : "Assign role"}
      dirty={!sameJson(draft, given) || reason !== ""}
      saving={write.isPending}
      error={write.error}
      onSubmit={() => write.mutate()}
      onClose={onClose}
    >
      <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="sm">
        {!given.user && (
          <NamePicker
            kind="user"
            label="User"
            required
            value={draft.user}
            onChange={(name) => change({ user: name })}
          />
        )}
        {!given.role && (
          <NamePicker
            kind="role"
            label="Role"
            required
            value={draft.role}
            onChange={(name) => change({ role: name })}
          />
        )}
        <TenantLimitInput value={draft.tenant} fixed={definition?.tenant} onChange={(tenant) => change({ tenant })} />
      </SimpleGrid>
      {holdsIt && (
        <Alert color="yellow" title="They already have this role">
          This adds an assignment beside that one, so the limits below will not narrow what they have.
        </Alert>
      )}
      {lapsed && <Alert color="yellow">This role is switched off or has ended, so it grants nothing at present.</Alert>}
      {barred && <Alert color="yellow">This role is sensitive, and your roles do not let you request it.</Alert>}
      <ConstraintsInput starts value={draft} onChange={change} />
      {sensitive && !barred && (
        <Textarea
          label="Reason"
          description="This role is sensitive. It is assigned only when another administrator approves, within 72 hours."
          required
          maxLength={1000}
          value={reason}
          onChange={({ currentTarget }) => setReason(currentTarget.value)}
        />
      )}
    </FormDialog>
  );
}
