import { Button, Group, Text } from "@mantine/core";
import { EyeOff } from "lucide-react";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { confirm } from "../../shared/confirm";
import { DataTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { formatCount } from "../../shared/format";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { Recorded, spellUnseen } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { UserActions } from "./UserActions";

const pageSize = 25;

function EndButton({ user }: { user: string }): ReactNode {
  const can = useCan();
  const end = useWrite(() => call("endWatch", { path: { user } }), { success: "Watch ended" });
  async function ask(): Promise<void> {
    const agreed = await confirm({
      title: `Stop watching ${spellUnseen(user)}?`,
      body: "From now on their requests are recorded like anyone else's. What was recorded stays.",
      action: "End watch",
    });
    if (agreed) end.mutate();
  }
  if (!can("endWatch")) return null;
  return (
    <Button
      variant="default"
      size="xs"
      aria-label={`End the watch of ${user}`}
      loading={end.isPending}
      onClick={() => void ask()}
    >
      End
    </Button>
  );
}

const columns: Column<Schemas["Watch"]>[] = [
  { title: "User", width: 150, cell: ({ user }) => <EntryLink kind="user" name={user} /> },
  {
    title: "Reason",
    cell: ({ reason }) => <Recorded text={reason.replace(/^ANOMALOUS_ACCESS/, "Unusual behaviour")} />,
  },
  { title: "Since", wideOnly: true, cell: ({ since }) => <Time value={since} /> },
  { title: "Until", cell: ({ until }) => <Time value={until} /> },
  {
    title: "Actions",
    untitled: true,
    cell: ({ user, since }) => (
      <UserActions user={user} period={{ since }}>
        <EndButton user={user} />
      </UserActions>
    ),
  },
];

export function Watches({ user }: { user: string | undefined }): ReactNode {
  const query = useRead("listWatches", {}, { every: 15_000 });
  const [limit, setLimit] = useState(pageSize);
  const watches = query.data?.items.filter((watch) => !user || watch.user === user) ?? [];
  const empty = <Empty icon={EyeOff} title={user ? "This user is not being watched" : "Nobody is being watched"} />;
  return (
    <Panel
      title="Watched users"
      description="Their requests are never left out by sampling, and are recorded with their explanation."
      flush
    >
      <Loaded query={query}>
        {() => (
          <DataTable
            label="Watched users"
            columns={columns}
            rows={watches.slice(0, limit)}
            rowKey={(watch) => watch.user}
            empty={empty}
          />
        )}
      </Loaded>
      {watches.length > limit && (
        <Group justify="flex-end" gap="xs" className="pager">
          <Text size="sm" c="dimmed">
            {formatCount(limit)} of {formatCount(watches.length)}
          </Text>
          <Button variant="default" size="xs" onClick={() => setLimit(limit + pageSize)}>
            Show more
          </Button>
        </Group>
      )}
    </Panel>
  );
}
