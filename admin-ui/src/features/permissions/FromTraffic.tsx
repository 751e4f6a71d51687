import { Alert, Checkbox, Group, NativeSelect, Stack, Text } from "@mantine/core";
import { useQuery } from "@tanstack/react-query";
import { ScanSearch, TriangleAlert } from "lucide-react";
import { Fragment, useState, type ReactNode } from "react";
import { call } from "../../api/client";
import type { Schemas } from "../../api/types";
import type { Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { counted, formatCount } from "../../shared/format";
import { Loaded } from "../../shared/Loaded";
import { Recorded } from "../../shared/Recorded";
import { SearchInput } from "../../shared/SearchInput";
import { formatTime, Time } from "../../shared/Time";
import { Covers, ServiceName } from "./Covers";
import { Proposals } from "./Proposals";

const day = 86_400_000;
const periods = [
  { value: "1", label: "Last 24 hours" },
  { value: "7", label: "Last 7 days" },
  { value: "30", label: "Last 30 days" },
];

const columns: Column<Schemas["PermissionSuggestion"]>[] = [
  {
    title: "Covers",
    cell: ({ permission, examples, overlaps = [] }) => (
      <Stack gap={2}>
        <Covers permission={permission} />
        <Text size="xs" c="dimmed">
          Such as <Recorded text={examples.join(", ")} most={300} />
        </Text>
        {overlaps.length > 0 && (
          <Text size="xs">
            Also reaches into{" "}
            {overlaps.map((name, index) => (
              <Fragment key={name}>
                {index > 0 && ", "}
                <EntryLink kind="permission" name={name} />
              </Fragment>
            ))}
          </Text>
        )}
      </Stack>
    ),
  },
  { title: "Service", cell: ({ permission }) => <ServiceName service={permission.service} /> },
  { title: "Users", align: "right", cell: ({ users }) => formatCount(users) },
  { title: "Refusals", align: "right", cell: ({ count }) => formatCount(count) },
  { title: "Last refused", wideOnly: true, cell: ({ lastSeen }) => <Time value={lastSeen} /> },
];

function summaryOf({ items, total, examined, since, covered, unusable }: Schemas["PermissionSuggestions"]): string {
  return [
    `From ${counted(examined, "refusal")} since ${formatTime(since)}.`,
    total > items.length && `These are the ${formatCount(items.length)} most wanted of ${formatCount(total)}.`,
    covered > 0 && `Left out: ${formatCount(covered)} for which there is a permission already.`,
    unusable > 0 && `${counted(unusable, "request")} could not be made into a permission.`,
  ]
    .filter(Boolean)
    .join(" ");
}

export function FromTraffic(): ReactNode {
  const [days, setDays] = useState(7);
  const [service, setService] = useState("");
  const [anonymous, setAnonymous] = useState(false);
  const query = useQuery({
    queryKey: ["suggestPermissions", days, service, anonymous],
    // It can read a million records, and rows should not move while they are being chosen.
    refetchOnWindowFocus: false,
    queryFn({ signal }) {
      const since = new Date(Date.now() - days * day).toISOString();
      return call("suggestPermissions", { query: { since, service, anonymous, limit: 1000 }, signal });
    },
  });
  return (
    <Stack gap="md">
      <Group gap="sm" role="search">
        <NativeSelect
          aria-label="Period"
          data={periods}
          value={days}
          onChange={({ currentTarget }) => setDays(Number(currentTarget.value))}
        />
        <SearchInput
          aria-label="Service"
          placeholder="Any service"
          leftSection={null}
          w={180}
          value={service}
          onChange={setService}
        />
        <Checkbox
          label="Include callers who were not signed in"
          checked={anonymous}
          onChange={({ currentTarget }) => setAnonymous(currentTarget.checked)}
        />
      </Group>
      <Loaded query={query}>
        {(found) => (
          <>
            {found.items.length > 0 && (
              <Alert color="yellow" role="note" icon={<TriangleAlert size={18} />}>
                These are guesses, and anyone who sends a request can make one appear. Read the examples before a role
                grants one.
                {found.incomplete && " There were too many refusals to read, so the real counts may be higher."}
              </Alert>
            )}
            <Proposals
              description={summaryOf(found)}
              proposals={found.items}
              columns={columns}
              empty={
                <Empty icon={ScanSearch} title="Nothing to propose">
                  Requests that are refused, and that no permission covers, lead to proposals here.
                </Empty>
              }
            />
          </>
        )}
      </Loaded>
    </Stack>
  );
}
