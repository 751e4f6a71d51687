import { Button, Group, Text } from "@mantine/core";
import { Server } from "lucide-react";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { confirm } from "../../shared/confirm";
import { DataTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { asSentence, formatCount } from "../../shared/format";
import { Time } from "../../shared/Time";
import { describeLag, standingOf, standings, worstFirst, type Sidecar } from "./sidecars";
import { StateBadge } from "./StateBadge";
import { formatShare } from "./units";

const pageSize = 50;

function ForgetButton({ sidecar: { id, name } }: { sidecar: Sidecar }): ReactNode {
  const forget = useWrite(() => call("forgetSidecar", { path: { id } }), { success: "Sidecar forgotten" });
  async function ask(): Promise<void> {
    const agreed = await confirm({
      title: `Forget ${name || id}?`,
      body: "Do this only if you know that it has stopped. Forgetting does not stop it: if it is still running, it may go on permitting by old rules, and no save will warn you of that any more.",
      action: "Forget sidecar",
    });
    if (agreed) forget.mutate();
  }
  return (
    <Button
      variant="default"
      size="xs"
      aria-label={`Forget ${name || id}`}
      loading={forget.isPending}
      onClick={() => void ask()}
    >
      Forget
    </Button>
  );
}

function Small({ children }: { children: ReactNode }): ReactNode {
  return (
    <Text size="xs" c="dimmed" maw={300}>
      {children}
    </Text>
  );
}

const columns: Column<Sidecar>[] = [
  {
    title: "Sidecar",
    cell: ({ id, name, address, version }) => (
      <>
        <Text inherit fw={500}>
          {name || id}
        </Text>
        <Small>{address}</Small>
        {version && <Small>Version {version}</Small>}
      </>
    ),
  },
  { title: "Service", cell: ({ service }) => service || "–" },
  {
    title: "State",
    cell: (sidecar) => (
      <>
        <StateBadge sidecar={sidecar} />
        {sidecar.state !== "connected" && <Small>{standings[standingOf(sidecar)].meaning}</Small>}
        {sidecar.error && <Small>{asSentence(sidecar.error)}</Small>}
      </>
    ),
  },
  { title: "Revision", align: "right", cell: ({ revision }) => revision || "–" },
  { title: "Lag", cell: describeLag },
  {
    title: "Cache hits",
    wideOnly: true,
    cell: ({ hitRatios }) => {
      const tiers = Object.entries({ Memory: hitRatios.l1, Redis: hitRatios.l2, Control: hitRatios.l3 });
      const asked = tiers.flatMap(([name, ratio]) => (ratio === undefined ? [] : `${name}\u00a0${formatShare(ratio)}`));
      return (asked.length > 0 ? asked : ["None reported"]).map((line) => <Small key={line}>{line}</Small>);
    },
  },
  {
    title: "Last heard",
    wideOnly: true,
    cell: ({ lastSeen, state }) => <Time value={lastSeen} detail={state === "connected" ? "clock" : "minute"} />,
  },
];

const forgetting: Column<Sidecar> = {
  title: "Actions",
  untitled: true,
  align: "right",
  cell: (sidecar) => sidecar.state !== "connected" && <ForgetButton sidecar={sidecar} />,
};

export function SidecarTable({ sidecars, search }: { sidecars: Sidecar[]; search: string | undefined }): ReactNode {
  const can = useCan();
  const [limit, setLimit] = useState(pageSize);
  const sought = search?.toLowerCase() ?? "";
  const found = worstFirst(sidecars).filter(({ name, service, address }) =>
    [name, service, address].some((text) => text.toLowerCase().includes(sought)),
  );
  const empty =
    sidecars.length > 0 ? (
      <Empty title="No sidecar matches" />
    ) : (
      <Empty icon={Server} title="No sidecars yet">
        A sidecar appears here when it connects to this server, and leaves when it is stopped in good order.
      </Empty>
    );
  return (
    <>
      <DataTable
        label="Sidecars"
        columns={can("forgetSidecar") ? [...columns, forgetting] : columns}
        rows={found.slice(0, limit)}
        rowKey={({ id }) => id}
        empty={empty}
      />
      {found.length > limit && (
        <Group justify="flex-end" gap="xs" className="pager">
          <Text size="sm" c="dimmed">
            {formatCount(limit)} of {formatCount(found.length)}, the worst off first
          </Text>
          <Button variant="default" size="xs" onClick={() => setLimit(limit + pageSize)}>
            Show more
          </Button>
        </Group>
      )}
    </>
  );
}
