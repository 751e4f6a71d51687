import { Button, Group, Text } from "@mantine/core";
import { KeyRound } from "lucide-react";
import { useMemo, type ReactNode } from "react";
import { Link } from "react-router";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { linkTo } from "../../shared/links";
import { LongTable } from "../../shared/LongTable";
import { Panel } from "../../shared/Panel";
import type { Role } from "./role";
import type { Catalog, Permission } from "./verdicts/catalog";
import { describePermission, explainVerdict, nameVerdict } from "./verdicts/describe";
import { Mark } from "./verdicts/Mark";
import { useAccess } from "./verdicts/useAccess";
import { WithCatalog } from "./verdicts/WithCatalog";

interface Props {
  role: Role;
  roles: Role[];
}

function Table({ role, roles, catalog }: Props & { catalog: Catalog }): ReactNode {
  // The listing may be older than the role.
  const current = useMemo(() => [...roles, role], [roles, role]);
  const access = useAccess(current, catalog);
  const rows = useMemo(() => {
    const own = new Set([role.permissions ?? [], role.denies ?? []].flat());
    const reached = catalog.permissions.filter(access.reachOf([role]));
    return reached.sort((a, b) => Number(own.has(b.name)) - Number(own.has(a.name)));
  }, [role, catalog, access]);
  function outcome(permission: Permission): ReactNode {
    const verdict = access.verdict(role, permission);
    const plain = verdict.standing === "direct" && !verdict.partial;
    return (
      <Group gap="sm" wrap="nowrap">
        <Mark {...verdict} />
        <div>
          {nameVerdict(verdict)}
          <Text size="xs" c="dimmed">
            {!plain && explainVerdict(verdict, role, permission)}
          </Text>
        </div>
      </Group>
    );
  }
  const named = (permission: Permission): ReactNode => (
    <>
      <EntryLink kind="permission" name={permission.name} />
      <Text size="xs" c="dimmed">
        {describePermission(permission)}
      </Text>
    </>
  );
  return (
    <LongTable
      label="Permissions"
      rows={rows}
      textOf={(permission) => `${permission.name}\n${describePermission(permission)}`}
      columns={[
        { title: "Permission", width: "45%", cell: named },
        { title: "For its holders", cell: outcome },
      ]}
      empty={<Empty icon={KeyRound} title="This role grants and denies nothing" />}
    />
  );
}

/** What a role lists and inherits, judged as in the matrix. */
export function RolePermissions(props: Props): ReactNode {
  const actions = (
    <Button size="xs" variant="default" component={Link} to={linkTo.roleInMatrix(props.role.name)}>
      Open in the matrix
    </Button>
  );
  return (
    <Panel flush title="What it grants and denies" actions={actions}>
      <WithCatalog>{(catalog) => <Table {...props} catalog={catalog} />}</WithCatalog>
    </Panel>
  );
}
