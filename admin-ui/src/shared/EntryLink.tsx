import { Anchor } from "@mantine/core";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { useCan } from "../app/session";
import { linkTo } from "./links";
import { Recorded } from "./Recorded";

const reads = {
  user: "getUser",
  role: "getRole",
  permission: "getPermission",
  policy: "getPolicy",
  tenant: "getTenant",
} as const;

/** A name, linked to its page for those who may open that. */
export function EntryLink({ kind, name }: { kind: keyof typeof reads; name: string }): ReactNode {
  const can = useCan();
  if (!can(reads[kind])) return <Recorded text={name} />;
  return (
    <Anchor component={Link} to={linkTo[kind](name)} inherit fw={500}>
      <Recorded text={name} />
    </Anchor>
  );
}
