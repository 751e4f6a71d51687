import { keepPreviousData, QueryClient, replaceEqualDeep, useQuery, type UseQueryResult } from "@tanstack/react-query";
import { call, callTagged } from "./client";
import { ApiError } from "./error";
import { holdsExactNumber } from "./json";
import type { Answer, Arguments, Input, Operation, Tagged } from "./types";

/** Tries a read so many more times, if the server was busy or out of reach. */
export function retrying(times: number): (failures: number, error: Error) => boolean {
  return (failures, error) => failures < times && error instanceof ApiError && [0, 502, 503].includes(error.status);
}

export const queryClient = new QueryClient({
  defaultOptions: {
    // "always", because a browser that thinks it is offline can still reach loopback, and a held write would surprise.
    queries: {
      networkMode: "always",
      retry: retrying(1),
      // Sharing would copy a changed ExactNumber into a plain object, which the next save would write as a map.
      structuralSharing: (old, fresh) => (holdsExactNumber(fresh) ? fresh : replaceEqualDeep(old, fresh)),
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

/** Longer than the server gives a read. */
const patienceSeconds = 30;

/** Fails a read that hangs. A page that refreshes itself would otherwise go on showing its last answer as the present. */
export async function withinPatience<T>(signal: AbortSignal, read: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const limited = new AbortController();
  const silence = new ApiError(504, `The server has not answered for ${patienceSeconds} seconds.`);
  const timer = setTimeout(() => limited.abort(silence), patienceSeconds * 1000);
  signal.addEventListener("abort", () => limited.abort());
  try {
    return await read(limited.signal);
  } catch (error) {
    throw limited.signal.reason === silence ? silence : error;
  } finally {
    clearTimeout(timer);
  }
}

export function useRead<O extends Operation>(
  operation: O,
  input: Input<O>,
  { enabled, every, keepPrevious }: ReadOptions = {},
): UseQueryResult<Answer<O>> {
  const read = (signal: AbortSignal): Promise<Answer<O>> => call(operation, ...withSignal(input, signal));
  return useQuery<Answer<O>>({
    queryKey: [operation, input],
    queryFn: ({ signal }) => (every ? withinPatience(signal, read) : read(signal)),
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
