import { NativeSelect, Text, TextInput } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { useWrite } from "../../api/writes";
import { FormDialog } from "../../shared/FormDialog";
import { formatTime } from "../../shared/Time";

const durations = [
  { value: "1h", label: "1 hour" },
  { value: "24h", label: "24 hours" },
  { value: "168h", label: "7 days" },
  { value: "720h", label: "30 days" },
];

/** The name is typed and not picked, because a user need not be in the directory. */
export function WatchDialog({ user: given, onClose }: { user: string; onClose: () => void }): ReactNode {
  const [user, setUser] = useState(given);
  const [duration, setDuration] = useState("24h");
  const [reason, setReason] = useState("");
  const write = useWrite(
    () => call("startWatch", { path: { user: given || user.trim() }, body: { duration, reason: reason.trim() } }),
    {
      inlineError: true,
      success: (watch) => `Watching ${watch.user} until ${formatTime(watch.until)}`,
      onSuccess: onClose,
    },
  );
  return (
    <FormDialog
      title="Watch a user"
      action="Start watch"
      size="md"
      dirty={user !== given || reason !== ""}
      saving={write.isPending}
      error={write.error}
      onSubmit={() => write.mutate()}
      onClose={onClose}
    >
      <Text size="sm" c="dimmed">
        Each of their requests is recorded in full, with its explanation. Their access does not change. A watch that
        would last longer is left as it is.
      </Text>
      <TextInput
        label="User"
        description="The whole name, exactly as in their requests"
        required
        data-autofocus
        readOnly={given !== ""}
        value={user}
        onChange={({ currentTarget }) => setUser(currentTarget.value)}
      />
      <NativeSelect
        label="For"
        data={durations}
        value={duration}
        onChange={({ currentTarget }) => setDuration(currentTarget.value)}
      />
      <TextInput label="Reason" value={reason} onChange={({ currentTarget }) => setReason(currentTarget.value)} />
    </FormDialog>
  );
}
