import { Button } from "@mantine/core";
import type { UseQueryResult } from "@tanstack/react-query";
import { History, Pencil, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { hasStatus } from "../api/error";
import type { Tagged } from "../api/types";
import { useCan } from "../app/session";
import { Empty } from "./Empty";
import { linkTo } from "./links";
import { Loaded } from "./Loaded";
import { Page } from "./Page";
import { Panel } from "./Panel";
import { spellUnseen } from "./Recorded";

interface EntryPageProps<T> {
  /** As the log of changes spells it. */
  kind: "permission" | "tenant" | "resource";
  name: string;
  query: UseQueryResult<Tagged<T>>;
  back: { to: string; label: string };
  description?: ReactNode;
  badges?: ReactNode;
  /** Each is offered if it is given. */
  onEdit: (() => void) | undefined;
  onDelete: ((stored: Tagged<T>) => void) | undefined;
  children: (stored: Tagged<T>) => ReactNode;
}

/** The page of one entry, with its loading, missing and error states. */
export function EntryPage<T>(props: EntryPageProps<T>): ReactNode {
  const { kind, name, query, onEdit, onDelete, children, ...heading } = props;
  const can = useCan();
  const missing = hasStatus(query.error, 404);
  const stored = missing ? undefined : query.data;
  const actions = (
    <>
      {can("listChanges") && (
        <Button
          component={Link}
          to={linkTo.changes({ kind, name })}
          variant="default"
          leftSection={<History size={16} />}
        >
          History
        </Button>
      )}
      {stored && onDelete && (
        <Button variant="default" onClick={() => onDelete(stored)}>
          Delete
        </Button>
      )}
      {stored && onEdit && (
        <Button leftSection={<Pencil size={16} />} onClick={onEdit}>
          Edit
        </Button>
      )}
    </>
  );
  return (
    <Page title={spellUnseen(name)} actions={actions} {...heading}>
      {missing ? (
        <Panel>
          <Empty icon={SearchX} title={`There is no such ${kind}`}>
            It may have been deleted.
          </Empty>
        </Panel>
      ) : (
        <Loaded query={query}>{children}</Loaded>
      )}
    </Page>
  );
}
