import { Button } from "@mantine/core";
import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { Empty } from "./Empty";
import { useFilters, type Filters } from "./useFilters";

interface NoMatchProps {
  title: string;
  /** Those that the button takes out of the address. */
  filters: Filters<string>;
  children?: ReactNode;
}

/** The empty state of a list whose filters leave nothing. */
export function NoMatch({ title, filters, children }: NoMatchProps): ReactNode {
  const [, change] = useFilters<string>();
  const clear = (): void => change(Object.fromEntries(Object.keys(filters).map((name) => [name, ""])));
  const action = (
    <Button variant="default" size="xs" onClick={clear}>
      Clear filters
    </Button>
  );
  return (
    <Empty icon={SearchX} title={title} action={action}>
      {children}
    </Empty>
  );
}
