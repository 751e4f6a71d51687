import { memo, type ReactNode } from "react";
import { spellUnseen } from "../../shared/Recorded";
import type { Role } from "../roles/role";
import type { Access } from "../roles/verdicts/access";
import type { Permission } from "../roles/verdicts/catalog";
import { describePermission, nameVerdict } from "../roles/verdicts/describe";
import { Mark } from "../roles/verdicts/Mark";
import type { Edits } from "./edits";
import classes from "./Grid.module.css";

/** In pixels. */
export const sizes = { row: 42, column: 40, rowHeader: 280, columnHeader: 156 } as const;

export function cellId(row: number, column: number): string {
  return `matrix-${row}-${column}`;
}

interface CellProps {
  access: Access;
  role: Role;
  permission: Permission;
  row: number;
  column: number;
  selected: boolean;
  unsaved: boolean;
}

const Cell = memo(function Cell({ access, role, permission, row, column, selected, unsaved }: CellProps): ReactNode {
  const verdict = access.verdict(role, permission);
  return (
    <div
      role="gridcell"
      id={cellId(row, column)}
      className={classes.cell}
      style={{ left: sizes.rowHeader + column * sizes.column }}
      aria-colindex={column + 2}
      aria-selected={selected}
      aria-label={`${role.name}, ${permission.name}: ${nameVerdict(verdict)}${unsaved ? ", not saved yet" : ""}`}
      data-row={row}
      data-column={column}
      data-unsaved={unsaved || undefined}
    >
      {verdict.standing !== "none" && <Mark standing={verdict.standing} partial={verdict.partial} />}
    </div>
  );
});

interface RowProps {
  access: Access;
  edits: Edits;
  permission: Permission;
  row: number;
  /** The roles in view, each with its place. */
  columns: [number, Role][];
  /** Set if the selected cell is in this row. */
  selectedColumn: number | undefined;
}

export const GridRow = memo(function GridRow(props: RowProps): ReactNode {
  const { access, edits, permission, row, columns, selectedColumn } = props;
  const detail = describePermission(permission);
  return (
    <div
      role="row"
      aria-rowindex={row + 2}
      className={classes.row}
      style={{ top: sizes.columnHeader + row * sizes.row }}
      data-current={selectedColumn !== undefined || undefined}
    >
      <div role="rowheader" aria-colindex={1} className={classes.rowHeader} title={`${permission.name}\n${detail}`}>
        <div>{spellUnseen(permission.name)}</div>
        <div>{detail}</div>
      </div>
      {columns.map(([column, role]) => (
        <Cell
          key={role.name}
          {...{ access, role, permission, row, column }}
          selected={column === selectedColumn}
          unsaved={edits.get(role.name)?.choices.has(permission.name) ?? false}
        />
      ))}
    </div>
  );
});
