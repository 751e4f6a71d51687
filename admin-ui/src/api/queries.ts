import { keepPreviousData, QueryClient, useQuery, type UseQueryResult } from "@tanstack/react-query";
import { call, callTagged } from "./client";
import { ApiError } from "./error";
import type { Answer, Arguments, Input, Operation, Tagged } from "./types";

export const queryClient = new QueryClient({
  defaultOptions: {
    // "always", because a browser that thinks it is offline can still reach loopback, and a held write would surprise.
    queries: {
      networkMode: "always",
      retry: (failures, error) => failures < 1 && error instanceof ApiError && [0, 502, 503].includes(error.status),
    },
    mutations: { networkMode: "always" },
  },
});

export interface ReadOptions {
  enabled?: boolean;
  /** Reads again at this interval, in milliseconds, while the tab is visible. */
  every?: number;
  /** Shows the last answer while one for another input loads. */
  keepPrevious?: boolean;
}

function withSignal<O extends Operation>(input: Input<O>, signal: AbortSignal): Arguments<O> {
  return [{ ...input, signal }] as Arguments<O>;
}

export function useRead<O extends Operation>(
  operation: O,
  input: Input<O>,
  { enabled, every, keepPrevious }: ReadOptions = {},
): UseQueryResult<Answer<O>> {
  return useQuery<Answer<O>>({
    queryKey: [operation, input],
    queryFn: ({ signal }) => call(operation, ...withSignal(input, signal)),
    enabled,
    refetchInterval: every,
    placeholderData: keepPrevious ? keepPreviousData : undefined,
  });
}

/** Reads an entry for editing. It is never taken from an earlier visit. */
export function useEntry<O extends Operation>(operation: O, input: Input<O>): UseQueryResult<Tagged<Answer<O>>> {
  return useQuery({
    queryKey: [operation, input, "tagged"],
    queryFn: ({ signal }) => callTagged(operation, ...withSignal(input, signal)),
    gcTime: 0,
  });
}
