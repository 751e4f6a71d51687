import { Alert, Group, Radio, Textarea } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan, useSession } from "../../app/session";
import { FormDialog } from "../../shared/FormDialog";
import { Loaded } from "../../shared/Loaded";
import { RoleRequestFacts } from "./RoleRequestFacts";

const decisions = {
  approveRoleRequest: { verb: "Approve", done: "Request approved and carried out" },
  rejectRoleRequest: { verb: "Reject", done: "Request rejected" },
  withdrawRoleRequest: { verb: "Withdraw", done: "Request withdrawn" },
} as const;

type Decision = keyof typeof decisions;

function openTo(me: string, request: Schemas["RoleRequest"]): Decision[] {
  if (request.requestedBy === me) return ["withdrawRoleRequest"];
  return request.user === me ? ["rejectRoleRequest"] : ["approveRoleRequest", "rejectRoleRequest"];
}

export function RoleRequestDialog({ id, onClose }: { id: string; onClose: () => void }): ReactNode {
  const can = useCan();
  const me = useSession().identity.username;
  const query = useRead("getRoleRequest", { path: { id } });
  const [picked, setPicked] = useState<Decision>();
  const [note, setNote] = useState("");
  const write = useWrite((decision: Decision) => call(decision, { path: { id }, body: { note } }), {
    inlineError: true,
    success: (_, decision) => decisions[decision].done,
    onSuccess: onClose,
  });

  const pending = query.data?.state === "pending" ? query.data : undefined;
  const offered = pending ? openTo(me, pending).filter((decision) => can(decision)) : [];
  const decision = offered.length === 1 ? offered[0] : offered.find((one) => one === picked);
  const action = decision ? `${decisions[decision].verb} request` : "Decide";
  return (
    <FormDialog
      title="Role request"
      action={offered.length > 0 ? action : undefined}
      danger={decision !== undefined && decision !== "approveRoleRequest"}
      dirty={offered.length > 0 && note !== ""}
      saving={write.isPending}
      error={write.error}
      onSubmit={() => decision && write.mutate(decision)}
      onClose={onClose}
    >
      <Loaded query={query}>{(request) => <RoleRequestFacts request={request} />}</Loaded>
      {pending && [pending.requestedBy, pending.user].includes(me) && (
        <Alert color="blue" role="note">
          {pending.requestedBy === me ? "You asked for this" : "This role is for you"}, so somebody else must approve
          it.
        </Alert>
      )}
      {offered.length > 1 && (
        <Radio.Group
          label="Your decision"
          description="Approving makes the change at once."
          required
          value={picked ?? null}
          onChange={(value) => setPicked(offered.find((one) => one === value))}
        >
          <Group mt="xs">
            {offered.map((one) => (
              <Radio key={one} required value={one} label={decisions[one].verb} />
            ))}
          </Group>
        </Radio.Group>
      )}
      {offered.length > 0 && (
        <Textarea
          label="Note"
          maxLength={1000}
          value={note}
          onChange={({ currentTarget }) => setNote(currentTarget.value)}
        />
      )}
    </FormDialog>
  );
}
