import { Text } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { call, keyOf } from "../../api/client";
import type { Tagged } from "../../api/types";
import { useWrite } from "../../api/writes";
import { withoutServerKeys } from "../../shared/entries";
import { ReviewDialog } from "../../shared/ReplayPreview";
import type { RoleEntry } from "./role";

interface Props {
  stored: Tagged<RoleEntry>;
  onClose: () => void;
}

/** Switches a role off, or on again, after a replay. */
export function SwitchRoleDialog({ stored, onClose }: Props): ReactNode {
  // What was reviewed is what is saved, even if the page reads a newer version meanwhile.
  const [{ data: role, etag }] = useState(stored);
  const off = role.active !== false;
  const body = { ...withoutServerKeys(role), active: off ? false : undefined };
  const write = useWrite(
    () => call("replaceRole", { path: { name: keyOf(role.name, role.uuid) }, body, ifMatch: etag }),
    {
      inlineError: true,
      success: off ? "Role switched off" : "Role switched on",
      onSuccess: onClose,
    },
  );
  const action = off ? "Switch off" : "Switch on";
  return (
    <ReviewDialog
      kind="role"
      draft={{ role: body }}
      title={`${action} ${role.name}?`}
      {...{ action, onClose }}
      danger={off}
      saving={write.isPending}
      error={write.error}
      onConfirm={() => write.mutate()}
    >
      <Text size="sm">
        {off
          ? "Nobody will hold it or inherit through it, so its denies stop too. Its assignments are kept."
          : "Its assignments and the roles that inherit from it will count again."}
      </Text>
    </ReviewDialog>
  );
}
