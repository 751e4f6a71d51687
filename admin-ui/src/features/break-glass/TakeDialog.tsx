import { Alert, NativeSelect, Textarea } from "@mantine/core";
import { Siren } from "lucide-react";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useSession } from "../../app/session";
import { FormDialog } from "../../shared/FormDialog";
import { durationsUpTo } from "./durations";

export function TakeDialog({ offer, onClose }: { offer: Schemas["GlassOffer"]; onClose: () => void }): ReactNode {
  const { role, tenant, maxSeconds } = offer;
  const { identity } = useSession();
  const [reason, setReason] = useState("");
  const [duration, setDuration] = useState(`${maxSeconds}s`);
  const write = useWrite(() => call("breakGlass", { body: { role, tenant, reason, duration } }), {
    inlineError: true,
    success: "Emergency access granted",
    onSuccess: onClose,
  });
  return (
    <FormDialog
      title={`Break the glass for ${role}${tenant ? ` in ${tenant}` : ""}`}
      action="Take the role now"
      danger
      dirty={reason !== ""}
      saving={write.isPending}
      error={write.error}
      onSubmit={() => write.mutate()}
      onClose={onClose}
    >
      <Alert color="orange" role="note" icon={<Siren size={18} />} title="For emergencies only">
        An alert is raised at once, every request you make in your applications is recorded, and somebody else reviews
        it afterwards.
        {!identity.inDirectory &&
          " The first time, you will be asked to sign in here again; the role holds regardless."}
      </Alert>
      <Textarea
        label="Reason"
        description="What is the emergency? Give a ticket or case number if there is one."
        required
        rows={3}
        maxLength={1000}
        data-autofocus
        value={reason}
        onChange={({ currentTarget }) => setReason(currentTarget.value)}
      />
      <NativeSelect
        label="For how long"
        data={durationsUpTo(maxSeconds)}
        value={duration}
        onChange={({ currentTarget }) => setDuration(currentTarget.value)}
      />
    </FormDialog>
  );
}
