import { Button, Group, Modal, Stack, Text } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { Link, useNavigate } from "react-router";
import { call, keyOf } from "../../api/client";
import { useAll } from "../../api/listings";
import { useRead } from "../../api/queries";
import type { Tagged } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { Facts } from "../../shared/Facts";
import { linkTo } from "../../shared/links";
import { Loading } from "../../shared/Loaded";
import { NameList } from "../../shared/NameList";
import { ReviewDialog } from "../../shared/ReplayPreview";
import { type Role, type RoleEntry } from "./role";

interface Props {
  stored: Tagged<RoleEntry>;
  roles: Role[];
  onClose: () => void;
}

const namedUsers = 5;

/** The server deletes no role that something names, so this says what does. */
export function DeleteRoleDialog({ stored, roles, onClose }: Props): ReactNode {
  const can = useCan();
  const navigate = useNavigate();
  const [{ data: role, etag }] = useState(stored);
  const { name } = role;
  const users = useRead("listUsers", { query: { role: name, limit: namedUsers } }, { enabled: can("listUsers") });
  const separations = useAll("listSeparations", {}, can("listSeparations"));
  const write = useWrite(() => call("deleteRole", { path: { name: keyOf(name, role.uuid) }, ifMatch: etag }), {
    inlineError: true,
    success: "Role deleted",
    onSuccess: () => void navigate("/roles"),
  });

  const naming = (list: (other: Role) => string[] | undefined): ReactNode => {
    const names = roles
      .filter((other) => other.name !== name && list(other)?.includes(name))
      .map((other) => other.name);
    return names.length > 0 && <NameList kind="role" names={names} />;
  };
  const assigned = users.data?.items.map(({ username }) => username) ?? [];
  const separated = (separations.data ?? []).filter((entry) => entry.roles.includes(name)).map((entry) => entry.name);
  const uses: [string, ReactNode][] = [
    [
      "Assigned to",
      assigned.length > 0 && (
        <>
          <NameList kind="user" names={assigned} />
          {users.data?.nextCursor && " and others"}
        </>
      ),
    ],
    ["Inherited by", naming((other) => other.parents)],
    ["Handed out by", naming((other) => other.assigns)],
    ["May break the glass for", naming((other) => other.breakGlass?.eligible)],
    ["In the separations", separated.length > 0 && <NameList names={separated} />],
    ["Sensitive", role.sensitive && "A second administrator must approve removing the mark first"],
  ];
  const loading = users.isLoading || separations.isLoading;
  if (loading || uses.some(([, use]) => Boolean(use))) {
    return (
      <Modal opened size="lg" title={loading ? `Delete ${name}?` : `${name} cannot be deleted yet`} onClose={onClose}>
        {loading ? (
          <Loading />
        ) : (
          <Stack gap="sm">
            <Text size="sm">Take it out of these places first. To end what it grants at once, switch it off.</Text>
            <Facts label="What uses this role" facts={uses} />
            <Group justify="flex-end" gap="xs">
              {role.sensitive && can("requestRole") && (
                <Button variant="default" component={Link} to={linkTo.unmarking(name)}>
                  Ask to remove the mark
                </Button>
              )}
              <Button onClick={onClose}>Done</Button>
            </Group>
          </Stack>
        )}
      </Modal>
    );
  }
  return (
    <ReviewDialog
      kind="role"
      draft={{ delete: name }}
      title={`Delete ${name}?`}
      action="Delete role"
      danger
      saving={write.isPending}
      error={write.error}
      onConfirm={() => write.mutate()}
      onClose={onClose}
    >
      <Text size="sm">This cannot be undone. The permissions that it lists are kept.</Text>
    </ReviewDialog>
  );
}
