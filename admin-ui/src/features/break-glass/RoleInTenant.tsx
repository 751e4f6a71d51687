import type { ReactNode } from "react";
import { EntryLink } from "../../shared/EntryLink";
import { Recorded } from "../../shared/Recorded";

export function RoleInTenant({ role, tenant }: { role: string; tenant?: string }): ReactNode {
  return (
    <>
      <EntryLink kind="role" name={role} />
      {tenant && " in "}
      {tenant && <Recorded text={tenant} />}
    </>
  );
}
