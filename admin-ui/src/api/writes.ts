import { useMutation, type UseMutationResult } from "@tanstack/react-query";
import { announceFailure, announceSuccess } from "../shared/announce";
import { queryClient } from "./queries";

export interface WriteOptions<V, R> {
  /** What was done, such as "Role saved". It is shown with how many sidecars enforce the write. */
  success?: string | ((answer: R, variables: V) => string);
  /** The caller shows `error` itself, beside its form. Otherwise a failure is a notification. */
  inlineError?: boolean;
  onSuccess?: (answer: R, variables: V) => void;
}

/** Runs a write, says how it went, and reads everything on the page again. */
export function useWrite<V = void, R = unknown>(
  write: (variables: V) => Promise<R>,
  { success, inlineError, onSuccess }: WriteOptions<V, R> = {},
): UseMutationResult<R, Error, V> {
  return useMutation({
    mutationFn: write,
    onSuccess(answer, variables) {
      if (success) announceSuccess(typeof success === "string" ? success : success(answer, variables), answer);
      onSuccess?.(answer, variables);
    },
    onError(error) {
      if (!inlineError) announceFailure(error);
    },
    onSettled() {
      void queryClient.invalidateQueries();
    },
  });
}
