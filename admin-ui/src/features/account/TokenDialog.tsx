import { NativeSelect, TextInput } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { FormDialog } from "../../shared/FormDialog";
import { NamePicker } from "../../shared/NamePicker";
import { incompleteTime, TimeInput } from "../../shared/TimeInput";
import { IssuedTokenDialog } from "./IssuedTokenDialog";

interface TokenDialogProps {
  kind: Schemas["Token"]["kind"];
  /** An API token's owner is asked for if it is left out. */
  owner?: string;
  onClose: () => void;
}

const day = 86_400_000;

export function TokenDialog({ kind, owner: givenOwner, onClose }: TokenDialogProps): ReactNode {
  const [name, setName] = useState("");
  const [owner, setOwner] = useState(givenOwner);
  const [lifetime, setLifetime] = useState("usual");
  const [date, setDate] = useState<string>();

  function expiry(): string | undefined {
    if (lifetime === "date") return date ?? incompleteTime;
    return lifetime === "usual" ? undefined : new Date(Date.now() + Number(lifetime) * day).toISOString();
  }
  const write = useWrite(() => call("createToken", { body: { kind, name: name.trim(), owner, expiresAt: expiry() } }), {
    inlineError: true,
  });
  if (write.data) return <IssuedTokenDialog issued={write.data} onClose={onClose} />;

  return (
    <FormDialog
      title={kind === "api" ? "New API token" : "New sidecar token"}
      action="Create token"
      size="md"
      dirty={name !== ""}
      saving={write.isPending}
      error={write.error}
      onSubmit={() => write.mutate()}
      onClose={onClose}
    >
      <TextInput
        label="Name"
        description="What it is for, so that you know later whether it is still needed."
        required
        maxLength={255}
        data-autofocus
        value={name}
        onChange={({ currentTarget }) => setName(currentTarget.value)}
      />
      {kind === "api" && givenOwner === undefined && (
        <NamePicker
          kind="user"
          label="Owner"
          description="The token can do all that this user can."
          required
          value={owner}
          onChange={setOwner}
        />
      )}
      <NativeSelect
        label="Expires"
        value={lifetime}
        onChange={({ currentTarget }) => setLifetime(currentTarget.value)}
        data={[
          { value: "1", label: "After a day" },
          { value: "7", label: "After 7 days" },
          { value: "usual", label: kind === "api" ? "After 30 days at most" : "Never" },
          { value: "date", label: "On a date that I choose" },
        ]}
      />
      {lifetime === "date" && <TimeInput label="Expiry" required value={date} onChange={setDate} />}
    </FormDialog>
  );
}
