import { Anchor, Stack, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { isObject } from "../../api/json";
import { DataTable, type Column } from "../../shared/DataTable";
import { Diff } from "../../shared/Diff";
import { EntryLink } from "../../shared/EntryLink";
import { Facts } from "../../shared/Facts";
import { formatCount } from "../../shared/format";
import { linkTo } from "../../shared/links";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { differencesOf, type Difference } from "./differences";
import { actions, kinds, labelOf, ways, type Change } from "./vocabulary";

const listedItems = 30;
const linkedKinds = ["user", "role", "permission", "policy", "tenant"] as const;

/** The log names some entries by an id, which tells a reader nothing. */
function titleOf({ kind, name, before, after }: Change): string {
  const entry = after ?? before;
  if (!isObject(entry) || !["role-request", "break-glass", "approval", "alert"].includes(kind)) return name;
  const parts = [entry.summary, entry.role, entry.user, entry.policy].filter((part) => typeof part === "string");
  return parts.join(" · ") || name;
}

/** What a change was made to, linked to its page unless the change deleted it. */
export function Subject({ change }: { change: Change }): ReactNode {
  const { kind, name, action } = change;
  const linked = linkedKinds.find((one) => one === kind);
  return (
    <>
      {labelOf(kinds, kind)}{" "}
      {linked && action !== "delete" ? (
        <EntryLink kind={linked} name={name} />
      ) : (
        name !== kind && <Recorded text={titleOf(change)} most={120} />
      )}
    </>
  );
}

function Items({ items }: { items: string[] }): ReactNode {
  return (
    <>
      {items.slice(0, listedItems).map((item, index) => (
        <div key={index}>
          <Recorded text={item} most={1000} />
        </div>
      ))}
      {items.length > listedItems && <i>and {formatCount(items.length - listedItems)} more</i>}
    </>
  );
}

const columns: Column<Difference>[] = [
  { title: "Field", width: "24%", cell: ({ field }) => <Recorded text={field} /> },
  { title: "Taken away", width: "38%", cell: ({ removed }) => <Items items={removed} /> },
  {
    title: "Put in",
    cell: ({ added, reordered }) => (
      <>
        <Items items={added} />
        {reordered && (
          <Text inherit fs="italic">
            Another order
          </Text>
        )}
      </>
    ),
  },
];

export function ChangeDetail({ change }: { change: Change }): ReactNode {
  const { at, actor, via, address, action, revision, before, after } = change;
  const differences = differencesOf(change);
  const sameSave = revision && (
    <Anchor component={Link} to={linkTo.changes({ revision: String(revision) })} inherit>
      Everything in revision {revision}
    </Anchor>
  );
  return (
    <Stack gap="md">
      <Facts
        facts={[
          ["Entry", <Subject change={change} />],
          ["What happened", labelOf(actions, action)],
          ["When", <Time value={at} detail="second" />],
          ["By", actor],
          ["Through", via && labelOf(ways, via)],
          ["From the address", address],
          ["Saved together", sameSave],
        ]}
      />
      {differences.length === 0 ? (
        <Text size="sm" c="dimmed">
          {before && after ? "No value changed." : "No values are recorded for this change."}
        </Text>
      ) : (
        <>
          <Panel title="What changed" flush>
            <DataTable
              label="What changed"
              columns={columns}
              rows={differences}
              rowKey={(_, index) => String(index)}
              empty={null}
            />
          </Panel>
          <Panel title="Line by line">
            <Diff before={before} after={after} label="Line by line" />
          </Panel>
        </>
      )}
    </Stack>
  );
}
