import { Fragment, type ReactNode } from "react";
import { useAll } from "../../api/listings";
import { useCan } from "../../app/session";
import { EntryLink } from "../../shared/EntryLink";
import { Recorded } from "../../shared/Recorded";
import { namesIn } from "./roleNames";

/** The roles that the engine names as granting a permission. Several are told apart by the roles that list it now. */
export function GrantingRoles({ permission, listed }: { permission: string; listed: string }): ReactNode {
  const can = useCan();
  const several = listed.includes(", ");
  const { data = [] } = useAll("listRoles", { query: { permission } }, several && can("listRoles"));
  return namesIn(listed, several ? data.map(({ name }) => name) : [listed]).map(({ text, isRole }, index) => (
    <Fragment key={index}>
      {index > 0 && ", "}
      {isRole ? <EntryLink kind="role" name={text} /> : <Recorded text={text} />}
    </Fragment>
  ));
}
