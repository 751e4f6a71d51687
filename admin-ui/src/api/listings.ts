import { useQuery, type UseQueryResult } from "@tanstack/react-query";
import { useState } from "react";
import { call } from "./client";
import { useRead, type ReadOptions } from "./queries";
import type { Answer, Arguments, Input, Operation } from "./types";

interface Page<T> {
  items: T[];
  nextCursor?: string;
}

export type Listing = { [O in Operation]: Answer<O> extends Page<unknown> ? O : never }[Operation];
export type Item<O extends Listing> = Answer<O> extends Page<infer T> ? T : never;

export interface Paged<T> {
  query: UseQueryResult<Page<T>>;
  /** Counted from 1. */
  number: number;
  next: (() => void) | undefined;
  previous: (() => void) | undefined;
}

function atCursor<O extends Listing>(input: Input<O>, limit: number, cursor: string | undefined): Input<O> {
  return { ...input, query: { limit, ...input.query, cursor } };
}

/** One page of a listing at a time. Another input starts again from the first. */
export function usePaged<O extends Listing>(operation: O, input: Input<O>, options?: ReadOptions): Paged<Item<O>> {
  const key = JSON.stringify([operation, input]);
  const [trail, setTrail] = useState<{ key: string; cursors: string[] }>({ key, cursors: [] });
  const cursors = trail.key === key ? trail.cursors : [];
  const query = useRead(operation, atCursor(input, 25, cursors.at(-1)), {
    keepPrevious: true,
    ...options,
  }) as UseQueryResult<Page<Item<O>>>;
  const following = query.data?.nextCursor;
  const step = (to: string[]) => (): void => {
    if (!query.isPlaceholderData) setTrail({ key, cursors: to });
  };
  return {
    query,
    number: cursors.length + 1,
    next: following ? step([...cursors, following]) : undefined,
    previous: cursors.length > 0 ? step(cursors.slice(0, -1)) : undefined,
  };
}

/** Every page of a listing. For the model, which is small; never for users or records. */
export function useAll<O extends Listing>(operation: O, input: Input<O>, enabled = true): UseQueryResult<Item<O>[]> {
  return useQuery({
    queryKey: [operation, input, "all"],
    enabled,
    async queryFn({ signal }) {
      const items: Item<O>[] = [];
      let cursor: string | undefined;
      do {
        const request = [{ ...atCursor(input, 1000, cursor), signal }] as Arguments<O>;
        const page = (await call(operation, ...request)) as Page<Item<O>>;
        items.push(...page.items);
        cursor = page.nextCursor;
      } while (cursor);
      return items;
    },
  });
}
