import { Button, Group, List, Modal, NativeSelect, Radio, Stack, Text } from "@mantine/core";
import { useThrottledState } from "@mantine/hooks";
import { useMutation } from "@tanstack/react-query";
import { useEffect, useRef, useState, type ReactNode } from "react";
import { actingTenant, send } from "../../api/client";
import { announceSuccess } from "../../shared/announce";
import { ErrorAlert } from "../../shared/ErrorAlert";
import { describeFilters } from "../../shared/FilterBar";
import { formatCount } from "../../shared/format";
import { useStore } from "../../shared/store";
import { auditFields, queryOf, type AuditFilters } from "./filters";

type Format = "csv" | "jsonl";

// A spreadsheet holds little more than a million rows.
const limits = [1000, 100_000, 1_000_000].map((limit) => ({
  value: String(limit),
  label: `The newest ${formatCount(limit)} at most`,
}));

/** The bytes pass through to a Blob, which the browser keeps on disk once it is large. It resolves only if the transfer ended properly. */
async function receive(response: Response, onProgress: (bytes: number) => void): Promise<Blob> {
  let bytes = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, output) {
      onProgress((bytes += chunk.byteLength));
      output.enqueue(chunk);
    },
  });
  return new Response(response.body?.pipeThrough(counter)).blob().catch(() => {
    throw new Error(
      "The transfer broke off, so nothing was saved. Try again, or export a shorter period: an export may take at most ten minutes, and needs room on this computer.",
    );
  });
}

function save(file: Blob, name: string): void {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function ExportDialog({ filters, onClose }: { filters: AuditFilters; onClose: () => void }): ReactNode {
  const tenant = useStore(actingTenant);
  const [format, setFormat] = useState<Format>("csv");
  const [limit, setLimit] = useState("");
  const [bytes, setBytes] = useThrottledState(0, 250);
  const transfer = useRef<AbortController>(undefined);
  useEffect(() => () => transfer.current?.abort(), []);

  const { mutate, isPending, error } = useMutation({
    async mutationFn() {
      const { signal } = (transfer.current = new AbortController());
      setBytes(0);
      const query = { ...queryOf(filters), format, limit: Number(limit) || undefined };
      const file = await receive(await send("exportDecisions", { query, signal }), setBytes);
      signal.throwIfAborted();
      const stamp = new Date().toISOString().replace(/:|\.\d+/g, "");
      save(file, `decisions-${stamp}${limit && `-newest-${limit}`}.${format}`);
      announceSuccess("The export is ready");
      onClose();
    },
  });
  const chosen = describeFilters(auditFields, { ...filters, tenant: filters.tenant ?? tenant });
  return (
    <Modal opened title="Export requests" closeOnClickOutside={!isPending} onClose={onClose}>
      <Stack gap="md">
        <div>
          <Text size="sm">
            {chosen.length > 0 ? "The recorded requests that match:" : "No filter is set, so this is the whole trail."}
          </Text>
          <List size="sm">
            {chosen.map(([name, text]) => (
              <List.Item key={name}>{text}</List.Item>
            ))}
          </List>
        </div>
        <Radio.Group label="Format" value={format} onChange={(value) => setFormat(value)}>
          <Stack gap="xs" mt={6}>
            <Radio
              value="csv"
              disabled={isPending}
              label="CSV"
              description="For a spreadsheet. Text that could run as a formula gains an apostrophe."
            />
            <Radio
              value="jsonl"
              disabled={isPending}
              label="JSON Lines"
              description="For other programs. No text is changed."
            />
          </Stack>
        </Radio.Group>
        <NativeSelect
          label="How many"
          disabled={isPending}
          data={[{ value: "", label: "All of them" }, ...limits]}
          value={limit}
          onChange={({ currentTarget }) => setLimit(currentTarget.value)}
        />
        <ErrorAlert error={error} title="The export failed" />
        <Group justify="flex-end" gap="xs">
          <Text size="sm" c="dimmed" mr="auto">
            {isPending ? `${(bytes / 1e6).toFixed(1)} MB so far` : "Times in the file are in UTC."}
          </Text>
          <Button variant="default" onClick={onClose}>
            Cancel
          </Button>
          <Button loading={isPending} onClick={() => mutate()}>
            Download
          </Button>
        </Group>
      </Stack>
    </Modal>
  );
}
