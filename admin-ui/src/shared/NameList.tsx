import { Anchor } from "@mantine/core";
import { Fragment, useState, type ReactNode } from "react";
import { EntryLink } from "./EntryLink";
import { formatCount } from "./format";
import { Recorded } from "./Recorded";

interface NameListProps {
  names: string[];
  /** Makes the names links. */
  kind?: "role" | "user";
  /** How many show until the rest are asked for. */
  most?: number;
}

export function NameList({ names, kind, most = 8 }: NameListProps): ReactNode {
  const [whole, setWhole] = useState(false);
  const shown = whole ? names : names.slice(0, most);
  return (
    <>
      {shown.map((name, index) => (
        <Fragment key={name}>
          {index > 0 && ", "}
          {kind ? <EntryLink kind={kind} name={name} /> : <Recorded text={name} />}
        </Fragment>
      ))}
      {shown.length < names.length && (
        <>
          {" "}
          <Anchor component="button" type="button" inherit underline="always" onClick={() => setWhole(true)}>
            and {formatCount(names.length - shown.length)} more
          </Anchor>
        </>
      )}
    </>
  );
}
