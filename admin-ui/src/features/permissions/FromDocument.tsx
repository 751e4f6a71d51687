import { Alert, Badge, List, SimpleGrid, Stack, Text } from "@mantine/core";
import { useMutation, useQuery } from "@tanstack/react-query";
import { FileCode, TriangleAlert } from "lucide-react";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { ApiError } from "../../api/error";
import type { Schemas } from "../../api/types";
import type { Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { ErrorAlert } from "../../shared/ErrorAlert";
import { FileDrop } from "../../shared/FileDrop";
import { asSentence, counted, formatCount } from "../../shared/format";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { SearchInput } from "../../shared/SearchInput";
import { Covers, ServiceName } from "./Covers";
import { Proposals } from "./Proposals";

const largestDocument = 32 * 2 ** 20;
const openProblems = 5;

const columns: Column<Schemas["DiscoveredPermission"]>[] = [
  {
    title: "Covers",
    cell: ({ permission }) => (
      <Stack gap={2}>
        <Covers permission={permission} />
        <Text size="xs" c="dimmed" lineClamp={2}>
          {permission.description}
        </Text>
      </Stack>
    ),
  },
  { title: "Service", cell: ({ permission }) => <ServiceName service={permission.service} /> },
  {
    title: "Name",
    cell: ({ permission, presentAs }) =>
      presentAs ? <EntryLink kind="permission" name={presentAs} /> : <Recorded text={permission.name} most={120} />,
  },
  {
    title: "Status",
    width: 110,
    cell: ({ status }) => (status === "new" ? <Badge>New</Badge> : <Badge color="gray">Exists</Badge>),
  },
];

function Problems({
  title,
  color,
  problems,
}: {
  title: string;
  color: string;
  problems: Schemas["Problem"][];
}): ReactNode {
  const list = (some: Schemas["Problem"][]): ReactNode => (
    <List size="sm">
      {some.map(({ line, message }, index) => (
        <List.Item key={index}>
          {line ? `Line ${line}: ` : ""}
          {asSentence(message)}
        </List.Item>
      ))}
    </List>
  );
  return (
    <Alert color={color} title={title} icon={<TriangleAlert size={18} />}>
      {list(problems.slice(0, openProblems))}
      {problems.length > openProblems && (
        <details>
          <summary>And {formatCount(problems.length - openProblems)} more</summary>
          {list(problems.slice(openProblems))}
        </details>
      )}
    </Alert>
  );
}

interface Upload {
  id: number;
  name: string;
  bytes: Blob;
}

/** A copy of the bytes, since a browser will not send a file again once it has changed on disk. */
async function upload(file: File): Promise<Upload> {
  if (file.size === 0) throw new Error("The file is empty.");
  if (file.size > largestDocument) throw new Error("It is larger than 32 MiB.");
  return { id: performance.now(), name: file.name, bytes: new Blob([await file.arrayBuffer()]) };
}

function Findings({
  document,
  service,
  basePaths,
}: {
  document: Upload;
  service: string;
  basePaths: string;
}): ReactNode {
  const query = useQuery({
    queryKey: ["discoverPermissions", document.id, service, basePaths],
    gcTime: 0,
    refetchOnWindowFocus: false,
    queryFn({ signal }) {
      const basePath = basePaths ? basePaths.split(",").map((path) => path.trim()) : undefined;
      return call("discoverPermissions", {
        body: document.bytes,
        query: { service: service || undefined, basePath },
        signal,
      });
    },
  });
  if (query.error instanceof ApiError && query.error.problems.length > 0)
    return <Problems color="red" title="The document cannot be used" problems={query.error.problems} />;
  return (
    <Loaded query={query}>
      {({ items, operations, skipped, warnings }) => (
        <>
          {warnings.length > 0 && (
            <Problems color="yellow" title={counted(warnings.length, "warning")} problems={warnings} />
          )}
          <Proposals
            description={`${counted(operations, "operation")} read${skipped > 0 ? `, ${formatCount(skipped)} skipped` : ""}.`}
            proposals={items}
            columns={columns}
            empty={<Empty icon={FileCode} title="The document has no operation that can be used" />}
          />
        </>
      )}
    </Loaded>
  );
}

export function FromDocument(): ReactNode {
  const reading = useMutation({ mutationFn: upload });
  const [service, setService] = useState("");
  const [basePaths, setBasePaths] = useState("");
  return (
    <Stack gap="md">
      <Panel>
        <Stack gap="sm">
          <FileDrop
            label="OpenAPI document"
            invitation="Drop an OpenAPI document here"
            hint="Version 2.0, 3.0 or 3.1, in JSON or YAML. Whoever builds the service can give you one."
            accept=".json,.yaml,.yml,.txt"
            icon={FileCode}
            chosen={reading.data?.name}
            disabled={reading.isPending}
            onFile={reading.mutate}
          />
          <ErrorAlert error={reading.error} title="The document cannot be used" />
          <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="sm">
            <SearchInput
              type="text"
              label="Service"
              description="Left empty, they apply on every service"
              placeholder="Every service"
              leftSection={null}
              value={service}
              onChange={setService}
            />
            <SearchInput
              type="text"
              label="Base path"
              description="What comes before each path, as Envoy sees it"
              placeholder="As in the document"
              leftSection={null}
              value={basePaths}
              onChange={setBasePaths}
            />
          </SimpleGrid>
        </Stack>
      </Panel>
      {reading.data && <Findings document={reading.data} service={service} basePaths={basePaths} />}
    </Stack>
  );
}
