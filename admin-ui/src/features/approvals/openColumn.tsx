import { Button } from "@mantine/core";
import type { Column } from "../../shared/DataTable";

export function openColumn<T extends { id: string }>(open: (id: string) => void): Column<T> {
  return {
    title: "Details",
    untitled: true,
    align: "right",
    width: 100,
    cell: ({ id }) => (
      <Button variant="default" size="xs" onClick={() => open(id)}>
        Open
      </Button>
    ),
  };
}
