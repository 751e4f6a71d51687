import { Button, Group, Text } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { formatCount } from "../../shared/format";

/** One page of rows that are all at hand, and its pager. Another `key` starts again from the first. */
export function useSlice<T>(all: T[], size: number, key: string, label: string): [T[], ReactNode] {
  const [place, setPlace] = useState({ key, start: 0 });
  const start = place.key === key && place.start < all.length ? place.start : 0;
  const end = Math.min(start + size, all.length);
  const pager = all.length > size && (
    <Group component="nav" aria-label={`Pages of ${label}`} justify="flex-end" gap="xs" className="pager">
      <Text size="sm" c="dimmed">
        {formatCount(start + 1)} to {formatCount(end)} of {formatCount(all.length)}
      </Text>
      <Button variant="default" size="xs" disabled={start === 0} onClick={() => setPlace({ key, start: start - size })}>
        Previous
      </Button>
      <Button variant="default" size="xs" disabled={end === all.length} onClick={() => setPlace({ key, start: end })}>
        Next
      </Button>
    </Group>
  );
  return [all.slice(start, end), pager];
}
