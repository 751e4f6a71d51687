import { useQuery, type UseQueryResult } from "@tanstack/react-query";
import { call, callTagged, keyOf } from "../../api/client";
import type { Tagged } from "../../api/types";
import type { RoleEntry } from "./role";

/** Reads a role with its ETag. One whose name cannot be part of an address is looked up by its id. */
export async function readRole(name: string, signal?: AbortSignal): Promise<Tagged<RoleEntry>> {
  let key = keyOf(name, "");
  if (!key) {
    const { items } = await call("listRoles", { query: { search: name, limit: 1000 }, signal });
    key = items.find((role) => role.name === name)?.uuid ?? name;
  }
  return callTagged("getRole", { path: { name: key }, signal });
}

/** It is never taken from an earlier visit. */
export function useStoredRole(name: string): UseQueryResult<Tagged<RoleEntry>> {
  return useQuery({
    queryKey: ["getRole", name, "tagged"],
    queryFn: ({ signal }) => readRole(name, signal),
    gcTime: 0,
  });
}
