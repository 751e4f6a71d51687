import { Button, Kbd, Stack, Text } from "@mantine/core";
import { useQueryClient } from "@tanstack/react-query";
import { Grid3x3 } from "lucide-react";
import { useMemo, useState, type ReactNode } from "react";
import { useAll } from "../../api/listings";
import { Empty } from "../../shared/Empty";
import { counted } from "../../shared/format";
import { Loaded } from "../../shared/Loaded";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { confirmDiscard, useUnsavedGuard } from "../../shared/unsaved";
import { useRoleRights } from "../roles/rights";
import type { RoleEntry } from "../roles/role";
import type { Catalog } from "../roles/verdicts/catalog";
import { Legend } from "../roles/verdicts/Mark";
import { useAccess } from "../roles/verdicts/useAccess";
import { WithCatalog } from "../roles/verdicts/WithCatalog";
import { choiceOf, countEdits, edited, stage, type Choice, type Edits } from "./edits";
import { Grid, type Place } from "./Grid";
import { Inspector } from "./Inspector";
import { FilterBar, filterPermissions, filterRoles, useMatrixFilters } from "./MatrixFilters";
import { SaveDialog } from "./SaveDialog";

interface MatrixProps {
  stored: RoleEntry[];
  catalog: Catalog;
  edits: Edits;
  onEdit: (edits: Edits) => void;
}

const noEdits: Edits = new Map();

function lastIfBuiltIn(a: { builtIn?: boolean }, b: { builtIn?: boolean }): number {
  return Number(a.builtIn ?? false) - Number(b.builtIn ?? false);
}

function Matrix({ stored, catalog, edits, onEdit }: MatrixProps): ReactNode {
  const rights = useRoleRights();
  const [filters, setFilters] = useMatrixFilters();
  // By name, so that the selection does not slip to another cell when rows or columns come and go.
  const [chosen, setChosen] = useState<{ role?: string; permission?: string }>({});
  const drafted = useMemo(
    () =>
      stored.map((role) => {
        const edit = edits.get(role.name);
        return edit ? edited(edit) : role;
      }),
    [stored, edits],
  );
  const access = useAccess(drafted, catalog);
  const roles = useMemo(
    () => filterRoles(drafted, filters.roles).sort((a, b) => lastIfBuiltIn(a, b) || a.name.localeCompare(b.name)),
    [drafted, filters.roles],
  );
  // Rows follow what is stored, so that one does not vanish as it is edited.
  const storedAccess = useAccess(stored, catalog);
  const permissions = useMemo(
    () =>
      filterPermissions(catalog.permissions, filterRoles(stored, filters.roles), storedAccess, filters).sort(
        lastIfBuiltIn,
      ),
    [catalog, stored, storedAccess, filters],
  );

  const selected: Place = {
    row: Math.max(
      0,
      permissions.findIndex(({ name }) => name === chosen.permission),
    ),
    column: Math.max(
      0,
      roles.findIndex(({ name }) => name === chosen.role),
    ),
  };
  const [role, permission] = [roles[selected.column], permissions[selected.row]];
  const locked = role && rights.whyFixed(role);
  const choices: Choice[] = !rights.edit || locked ? [] : rights.denies ? ["grant", "deny", "none"] : ["grant", "none"];
  function choose(wanted: Choice | "toggle"): void {
    if (!role || !permission) return;
    const choice = wanted !== "toggle" ? wanted : choiceOf(role, permission.name) === "none" ? "grant" : "none";
    if (choices.includes(choice)) onEdit(stage(edits, role, permission.name, choice));
  }

  return (
    <Panel flush>
      <Stack gap="sm" p="md" pb="sm">
        <FilterBar permissions={catalog.permissions} filters={filters} onChange={setFilters} />
        <Legend />
      </Stack>
      {role && permission ? (
        <>
          <Grid
            {...{ access, edits, roles, permissions, selected }}
            readOnly={!rights.edit}
            onSelect={({ row, column }) => setChosen({ role: roles[column]?.name, permission: permissions[row]?.name })}
            onChoose={choose}
          />
          <Inspector
            {...{ access, role, permission, choices }}
            locked={rights.edit ? locked : undefined}
            onChoose={choose}
          />
          <Text size="xs" c="dimmed" px="md" pb="sm">
            {counted(roles.length, "role")} by {counted(permissions.length, "permission")}. Arrow keys move.
            {rights.edit && (
              <>
                {" "}
                A double click or <Kbd size="xs">Space</Kbd> grants or clears
                {rights.denies && (
                  <>
                    , and <Kbd size="xs">D</Kbd> denies
                  </>
                )}
                .
              </>
            )}
          </Text>
        </>
      ) : (
        <Empty icon={Grid3x3} title={role ? "No permissions to show" : "No roles to show"}>
          {Object.values(filters).some(Boolean)
            ? "Nothing matches these filters."
            : "The matrix needs a role and a permission."}
        </Empty>
      )}
    </Panel>
  );
}

export function MatrixPage(): ReactNode {
  const roles = useAll("listRoles", {});
  const client = useQueryClient();
  const [edits, setEdits] = useState(noEdits);
  const [reviewing, setReviewing] = useState(false);
  useUnsavedGuard(edits.size > 0);
  const actions = edits.size > 0 && (
    <>
      <Text size="sm" role="status">
        {counted(countEdits(edits), "unsaved change")}
      </Text>
      <Button variant="default" onClick={() => void confirmDiscard().then((agreed) => agreed && setEdits(noEdits))}>
        Discard
      </Button>
      <Button onClick={() => setReviewing(true)}>Review and save</Button>
    </>
  );
  return (
    <Page
      title="Role matrix"
      description="What each role gives by itself. Policies and a user's other roles can add to it or refuse more."
      actions={actions}
    >
      <WithCatalog>
        {(catalog) => (
          <Loaded query={roles}>{(stored) => <Matrix {...{ stored, catalog, edits }} onEdit={setEdits} />}</Loaded>
        )}
      </WithCatalog>
      {reviewing && (
        <SaveDialog
          edits={edits}
          onChange={(remaining, saved) => {
            // Until the roles are read again, the cells would go back to what they were.
            client.setQueryData<RoleEntry[]>(["listRoles", {}, "all"], (all) =>
              all?.map((role) => saved.find(({ name }) => name === role.name) ?? role),
            );
            setEdits(remaining);
          }}
          onClose={() => setReviewing(false)}
        />
      )}
    </Page>
  );
}
