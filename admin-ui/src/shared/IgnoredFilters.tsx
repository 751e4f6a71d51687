import { Alert } from "@mantine/core";
import { TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import { useSearchParams } from "react-router";
import { Recorded } from "./Recorded";
import type { Filters } from "./useFilters";

/** Names what the page's address asks for beyond `applied`, such as a misspelt or repeated filter. */
export function IgnoredFilters({ applied }: { applied: Filters<string> }): ReactNode {
  const [search] = useSearchParams();
  const ignored = [...search].filter(([name, value]) => value !== "" && applied[name] !== value);
  if (ignored.length === 0) return null;
  return (
    <Alert color="yellow" role="note" icon={<TriangleAlert size={18} />}>
      This view does not apply part of the page&apos;s address:{" "}
      <Recorded text={ignored.map((pair) => pair.join("=")).join(", ")} most={300} />
    </Alert>
  );
}
