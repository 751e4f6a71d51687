import { Skeleton, Stack } from "@mantine/core";
import type { UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { ErrorAlert } from "./ErrorAlert";

export function Loading(): ReactNode {
  return (
    <Stack gap="sm" p="md" role="progressbar" aria-label="Loading">
      {["100%", "85%", "60%"].map((width) => (
        <Skeleton key={width} height={18} width={width} />
      ))}
    </Stack>
  );
}

interface LoadedProps<T> {
  query: UseQueryResult<T>;
  children: (data: T) => ReactNode;
}

/** A read's loading and error states. When a later read fails, what was loaded stays, with any edits, under a warning. */
export function Loaded<T>({ query, children }: LoadedProps<T>): ReactNode {
  const { data, error } = query;
  const title = data === undefined ? "This could not be loaded" : "What is shown may be out of date";
  return (
    <>
      <ErrorAlert error={error} title={title} onRetry={() => void query.refetch()} />
      {data !== undefined ? children(data) : !error && <Loading />}
    </>
  );
}
