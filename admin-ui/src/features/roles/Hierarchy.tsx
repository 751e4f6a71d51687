import { Button, Group, Select, Text } from "@mantine/core";
import { Network } from "lucide-react";
import { useMemo, type ReactNode } from "react";
import { Link } from "react-router";
import { Empty } from "../../shared/Empty";
import { linkTo } from "../../shared/links";
import { NameList } from "../../shared/NameList";
import { Panel } from "../../shared/Panel";
import { useFilters } from "../../shared/useFilters";
import { Family } from "./family";
import { HierarchyPicture, mostDrawn } from "./HierarchyPicture";
import type { Role } from "./role";

export function Hierarchy({ roles }: { roles: Role[] }): ReactNode {
  const [filters, setFilters] = useFilters("focus");
  const family = useMemo(() => new Family(roles), [roles]);
  const linkCount = ({ name }: Role): number => family.links(name).length;
  const linked = roles.filter(linkCount).sort((a, b) => linkCount(b) - linkCount(a));
  const alone = roles.filter((role) => linkCount(role) === 0).map(({ name }) => name);
  const crowded = linked.length > mostDrawn;
  const focus = (family.get(filters.focus) ?? (crowded ? linked[0] : undefined))?.name;
  return (
    <Panel flush>
      <Group p="md" gap="xs">
        <Select
          w={300}
          aria-label="Focus on a role"
          placeholder="Focus on a role"
          searchable
          clearable={!crowded}
          limit={50}
          nothingFoundMessage="No role matches"
          data={roles.map(({ name }) => name)}
          value={focus ?? null}
          onChange={(name) => setFilters({ focus: name ?? undefined })}
        />
        {focus && (
          <Button variant="default" component={Link} to={linkTo.role(focus)}>
            Open this role
          </Button>
        )}
        {crowded && (
          <Text size="sm" c="dimmed">
            With this many roles, one family is drawn at a time.
          </Text>
        )}
      </Group>
      {linked.length > 0 || focus ? (
        <HierarchyPicture
          family={family}
          focus={focus}
          linkOf={(name) => (name === focus ? linkTo.role(name) : linkTo.roleFamily(name))}
        />
      ) : (
        <Empty icon={Network} title="No role inherits from another">
          Give a role a parent, and it gets all that the parent grants and denies.
        </Empty>
      )}
      {!focus && alone.length > 0 && (
        <Text size="sm" px="md" pb="md" component="div">
          With no parent and no heir: <NameList kind="role" names={alone} most={20} />
        </Text>
      )}
    </Panel>
  );
}
