import { Button, Group, Table, Text, VisuallyHidden } from "@mantine/core";
import type { ReactNode } from "react";
import type { Paged } from "../api/listings";
import { Loaded } from "./Loaded";

export interface Column<T> {
  title: string;
  cell: (row: T) => ReactNode;
  align?: "right";
  width?: number | string;
  /** The title is for screen readers only, as over buttons. */
  untitled?: boolean;
  /** Left out on narrow screens. */
  wideOnly?: boolean;
}

interface TableProps<T> {
  label: string;
  columns: Column<T>[];
  rowKey: (row: T, index: number) => string;
  empty: ReactNode;
}

export function DataTable<T>({ label, columns, rows, rowKey, empty }: TableProps<T> & { rows: T[] }): ReactNode {
  if (rows.length === 0) return empty;
  const layout = ({ align, wideOnly }: Column<T>) => ({
    ta: align,
    "data-align": align,
    visibleFrom: wideOnly ? "md" : undefined,
  });
  return (
    <div className="table-scroll" tabIndex={0}>
      <Table aria-label={label} highlightOnHover horizontalSpacing="md" verticalSpacing={9}>
        <Table.Thead>
          <Table.Tr>
            {columns.map((column) => (
              <Table.Th key={column.title} scope="col" w={column.width} {...layout(column)}>
                {column.untitled ? <VisuallyHidden>{column.title}</VisuallyHidden> : column.title}
              </Table.Th>
            ))}
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>
          {rows.map((row, index) => (
            <Table.Tr key={rowKey(row, index)}>
              {columns.map((column) => (
                <Table.Td key={column.title} {...layout(column)}>
                  {column.cell(row)}
                </Table.Td>
              ))}
            </Table.Tr>
          ))}
        </Table.Tbody>
      </Table>
    </div>
  );
}

/** A listing with its loading, empty and error states, and its pager. */
export function PagedTable<T>({ paged, ...table }: TableProps<T> & { paged: Paged<T> }): ReactNode {
  const { query, number, next, previous } = paged;
  return (
    <div aria-busy={query.isPlaceholderData} className="paged">
      <Loaded query={query}>{({ items }) => <DataTable {...table} rows={items} />}</Loaded>
      {(next ?? previous) && (
        <Group component="nav" aria-label={`Pages of ${table.label}`} justify="flex-end" gap="xs" className="pager">
          <Text size="sm" c="dimmed">
            Page {number}
          </Text>
          <Button variant="default" size="xs" disabled={!previous} onClick={previous}>
            Previous
          </Button>
          <Button variant="default" size="xs" disabled={!next} onClick={next}>
            Next
          </Button>
        </Group>
      )}
    </div>
  );
}
