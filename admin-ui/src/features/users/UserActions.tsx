import { ActionIcon, Button, Menu } from "@mantine/core";
import { Ellipsis, Pencil } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Link, useNavigate } from "react-router";
import { call } from "../../api/client";
import type { Tagged } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan, useSession } from "../../app/session";
import { confirm } from "../../shared/confirm";
import { counted } from "../../shared/format";
import { linkTo } from "../../shared/links";
import { spellUnseen } from "../../shared/Recorded";
import { userKey, type User } from "./user";
import { UserDialog } from "./UserDialog";

/** The steps that change a user as a whole. Each asks first. */
function useSteps({ data: user, etag: ifMatch }: Tagged<User>, own: boolean) {
  const navigate = useNavigate();
  const { roles = [] } = user;
  const username = spellUnseen(user.username);
  const path = { name: userKey(user) };
  const lockout = own ? " This is your own account, so you will be signed out." : "";

  // No ETag: another administrator's edit must not delay shutting somebody out.
  const deactivate = useWrite(() => call("updateUser", { path, body: { active: false } }), {
    success: "User deactivated",
  });
  const reactivate = useWrite(
    (seen: string | undefined) => call("updateUser", { path, ifMatch: seen, body: { active: true } }),
    {
      success: "User reactivated",
    },
  );
  const remove = useWrite((seen: string | undefined) => call("deleteUser", { path, ifMatch: seen }), {
    success: "User deleted",
    onSuccess: () => void navigate("/users"),
  });

  const after = (question: Parameters<typeof confirm>[0], step: () => void) => (): void =>
    void confirm(question).then((agreed) => agreed && step());
  return {
    busy: deactivate.isPending || reactivate.isPending || remove.isPending,
    deactivate: after(
      {
        title: `Deactivate ${username}?`,
        body: `Every request they make will be refused, and their sessions and API tokens stop working. Their roles are kept.${lockout}`,
        action: "Deactivate user",
      },
      () => deactivate.mutate(),
    ),
    reactivate: after(
      {
        title: `Reactivate ${username}?`,
        body: `They get back the access that they had, with ${counted(roles.length, "assigned role")} and any API tokens.`,
        action: "Reactivate user",
        danger: false,
      },
      () => reactivate.mutate(ifMatch),
    ),
    remove: after(
      {
        title: `Delete ${username}?`,
        body: `Their roles, relationships, password and API tokens are deleted for good. If they can still sign in at your identity provider, they keep what its groups and public roles give: to shut them out, deactivate them instead.${lockout}`,
        action: "Delete user",
      },
      () => remove.mutate(ifMatch),
    ),
  };
}

export function UserActions({ stored }: { stored: Tagged<User> }): ReactNode {
  const can = useCan();
  const user = stored.data;
  const wholeUser = useSession().tenant === undefined;
  const own = useSession().identity.username === user.username;
  const steps = useSteps(stored, own);
  const [editing, setEditing] = useState(false);
  const inactive = user.active === false;

  const items = [
    can("evaluate") && (
      <Menu.Item key="test" component={Link} to={linkTo.tester({ user: user.username })}>
        Test their access
      </Menu.Item>
    ),
    can("deleteUser") && (
      <Menu.Item key="delete" color="red" onClick={steps.remove}>
        Delete user
      </Menu.Item>
    ),
  ].filter(Boolean);

  return (
    <>
      {wholeUser && can("replaceUser") && (
        <Button variant="default" leftSection={<Pencil size={16} />} onClick={() => setEditing(true)}>
          Edit
        </Button>
      )}
      {wholeUser && can("updateUser") && (
        <Button variant="default" loading={steps.busy} onClick={inactive ? steps.reactivate : steps.deactivate}>
          {inactive ? "Reactivate" : "Deactivate"}
        </Button>
      )}
      {items.length > 0 && (
        <Menu position="bottom-end">
          <Menu.Target>
            <ActionIcon variant="default" size="input-sm" aria-label="More actions">
              <Ellipsis size={16} />
            </ActionIcon>
          </Menu.Target>
          <Menu.Dropdown>{items}</Menu.Dropdown>
        </Menu>
      )}
      {editing && <UserDialog stored={stored} onClose={() => setEditing(false)} />}
    </>
  );
}
