import { Anchor, type AnchorProps } from "@mantine/core";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { useCan } from "../../app/session";
import { linkTo } from "../../shared/links";

interface AuditLinkProps extends AnchorProps {
  search: Record<string, string | undefined>;
  children: ReactNode;
}

/** A figure, linked to the requests behind it for those who may search them. */
export function AuditLink({ search, children, ...style }: AuditLinkProps): ReactNode {
  const can = useCan();
  if (!can("listDecisions")) return children;
  return (
    <Anchor component={Link} to={linkTo.audit(search)} inherit {...style}>
      {children}
    </Anchor>
  );
}
