import { Alert, Group, Radio, Textarea } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan, useSession } from "../../app/session";
import { FormDialog } from "../../shared/FormDialog";
import { Loaded } from "../../shared/Loaded";
import { UseActivity, UseFacts } from "./UseFacts";

type Outcome = Schemas["GlassReview"]["outcome"];

export function UseDialog({ id, onClose }: { id: string; onClose: () => void }): ReactNode {
  const can = useCan();
  const me = useSession().identity.username;
  const query = useRead("getGlassBreak", { path: { id } });
  const [outcome, setOutcome] = useState<Outcome>();
  const [note, setNote] = useState("");
  const write = useWrite(() => call("reviewGlassBreak", { path: { id }, body: { outcome, note } }), {
    inlineError: true,
    success: "Review recorded",
    onSuccess: onClose,
  });
  const pending = query.data?.state === "pending" && can("reviewGlassBreak") ? query.data : undefined;
  const involved = pending !== undefined && [pending.user, pending.takenBy].includes(me);
  const reviewing = pending !== undefined && !involved;
  return (
    <FormDialog
      title="Emergency access"
      size="xl"
      action={reviewing ? "Record review" : undefined}
      dirty={reviewing && note !== ""}
      saving={write.isPending}
      error={write.error}
      onSubmit={() => write.mutate()}
      onClose={onClose}
    >
      <Loaded query={query}>
        {(use) => (
          <>
            <UseFacts use={use} />
            {can("listDecisions") && <UseActivity use={use} />}
          </>
        )}
      </Loaded>
      {involved && (
        <Alert color="blue" role="note">
          You had a part in this, so somebody else must review it.
        </Alert>
      )}
      {reviewing && pending.inForce && (
        <Alert color="yellow" role="note" title="This access is still in force">
          A review does not end it. Wait until it has ended to see all that was done.
        </Alert>
      )}
      {reviewing && (
        <>
          <Radio.Group
            label="Your finding"
            description="A review is recorded once and cannot be changed."
            required
            value={outcome ?? null}
            onChange={(value) => setOutcome(value === "justified" ? value : "unjustified")}
          >
            <Group mt="xs">
              <Radio required value="justified" label="Justified" />
              <Radio required value="unjustified" label="Not justified" />
            </Group>
          </Radio.Group>
          <Textarea
            label="Note"
            maxLength={1000}
            value={note}
            onChange={({ currentTarget }) => setNote(currentTarget.value)}
          />
        </>
      )}
    </FormDialog>
  );
}
