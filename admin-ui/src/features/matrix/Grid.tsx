import { useVirtualizer } from "@tanstack/react-virtual";
import { useMemo, useRef, type CSSProperties, type KeyboardEvent, type MouseEvent, type ReactNode } from "react";
import { spellUnseen } from "../../shared/Recorded";
import { lapseOf, type Role } from "../roles/role";
import type { Access } from "../roles/verdicts/access";
import type { Permission } from "../roles/verdicts/catalog";
import type { Choice, Edits } from "./edits";
import classes from "./Grid.module.css";
import { cellId, GridRow, sizes } from "./GridRow";

export interface Place {
  row: number;
  column: number;
}

interface GridProps {
  access: Access;
  edits: Edits;
  roles: Role[];
  permissions: Permission[];
  selected: Place;
  readOnly: boolean;
  onSelect: (place: Place) => void;
  /** Acts on the selected cell. */
  onChoose: (choice: Choice | "toggle") => void;
}

const choiceKeys: Record<string, Choice | "toggle"> = {
  " ": "toggle",
  enter: "toggle",
  g: "grant",
  d: "deny",
  delete: "none",
  backspace: "none",
};

const sizeVariables = Object.fromEntries(
  Object.entries(sizes).map(([name, pixels]) => [`--${name}`, `${pixels}px`]),
) as CSSProperties;

function destination(event: KeyboardEvent, { row, column }: Place, page: number): Place | undefined {
  const far = event.ctrlKey || event.metaKey;
  const moves: Record<string, Place> = {
    ArrowUp: { row: row - 1, column },
    ArrowDown: { row: row + 1, column },
    ArrowLeft: { row, column: column - 1 },
    ArrowRight: { row, column: column + 1 },
    PageUp: { row: row - page, column },
    PageDown: { row: row + page, column },
    Home: { row: far ? 0 : row, column: 0 },
    End: { row: far ? Infinity : row, column: Infinity },
  };
  return moves[event.key];
}

/** The indexes in view and the selected one, which assistive technology must find wherever the grid is scrolled. */
function inView(items: { index: number }[], selected: number): number[] {
  return [...new Set([...items.map(({ index }) => index), selected])].sort((a, b) => a - b);
}

/** Permissions down and roles across. Only the cells in view exist. */
export function Grid({
  access,
  edits,
  roles,
  permissions,
  selected,
  readOnly,
  onSelect,
  onChoose,
}: GridProps): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const down = useVirtualizer({
    count: permissions.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => sizes.row,
    paddingStart: sizes.columnHeader,
    scrollPaddingStart: sizes.columnHeader,
    overscan: 2,
  });
  const across = useVirtualizer({
    horizontal: true,
    count: roles.length,
    getScrollElement: () => scroller.current,
    estimateSize: () => sizes.column,
    paddingStart: sizes.rowHeader,
    scrollPaddingStart: sizes.rowHeader,
    overscan: 1,
  });
  // As text, so that rows are left alone while the same columns are in view.
  const columnsInView = inView(across.getVirtualItems(), selected.column).join();
  const columns = useMemo(
    () =>
      columnsInView.split(",").flatMap((index): [number, Role][] => {
        const role = roles[Number(index)];
        return role ? [[Number(index), role]] : [];
      }),
    [columnsInView, roles],
  );

  function press(event: KeyboardEvent<HTMLDivElement>): void {
    if (event.altKey) return;
    const page = Math.floor((event.currentTarget.clientHeight - sizes.columnHeader) / sizes.row);
    const to = destination(event, selected, Math.max(page, 1));
    const choice = event.ctrlKey || event.metaKey ? undefined : choiceKeys[event.key.toLowerCase()];
    if (!to && !choice) return;
    event.preventDefault();
    const row = Math.max(0, Math.min((to ?? selected).row, permissions.length - 1));
    const column = Math.max(0, Math.min((to ?? selected).column, roles.length - 1));
    onSelect({ row, column });
    // Also for an edit, which should not happen out of sight.
    down.scrollToIndex(row);
    across.scrollToIndex(column);
    if (choice) onChoose(choice);
  }
  function placeOf({ target }: MouseEvent): Place | undefined {
    const cell = (target as Element).closest<HTMLElement>("[role=gridcell]");
    return cell ? { row: Number(cell.dataset.row), column: Number(cell.dataset.column) } : undefined;
  }

  return (
    <div
      ref={scroller}
      role="grid"
      tabIndex={0}
      aria-label="Permissions by role"
      aria-rowcount={permissions.length + 1}
      aria-colcount={roles.length + 1}
      aria-readonly={readOnly}
      aria-activedescendant={cellId(selected.row, selected.column)}
      className={classes.scroller}
      style={sizeVariables}
      onKeyDown={press}
      onClick={(event) => onSelect(placeOf(event) ?? selected)}
      onDoubleClick={(event) => placeOf(event) && onChoose("toggle")}
    >
      <div
        role="rowgroup"
        className={classes.sheet}
        style={{ width: across.getTotalSize(), height: down.getTotalSize() }}
      >
        <div role="row" aria-rowindex={1} className={classes.header}>
          <div role="columnheader" aria-colindex={1} className={classes.corner}>
            Permission
          </div>
          {columns.map(([column, role]) => (
            <div
              key={role.name}
              role="columnheader"
              aria-colindex={column + 2}
              className={classes.columnHeader}
              style={{ left: sizes.rowHeader + column * sizes.column }}
              title={lapseOf(role) ? `${role.name} (${lapseOf(role)})` : role.name}
              data-current={column === selected.column || undefined}
              data-lapsed={lapseOf(role)}
            >
              <span>{spellUnseen(role.name)}</span>
            </div>
          ))}
        </div>
        {inView(down.getVirtualItems(), selected.row).map((row) => {
          const permission = permissions[row];
          const selectedColumn = row === selected.row ? selected.column : undefined;
          return (
            permission && (
              <GridRow key={permission.name} {...{ access, edits, permission, row, columns, selectedColumn }} />
            )
          );
        })}
      </div>
    </div>
  );
}
