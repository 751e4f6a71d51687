import { keyOf } from "../../api/client";
import type { Schemas } from "../../api/types";

export type Resource = Schemas["ResourceEntry"];

/** What names a resource in a path. */
export function resourceKey({ resource, uuid }: Resource): string {
  return keyOf(resource, uuid);
}

export function linkToResource(resource: Resource): string {
  return `/resources?${new URLSearchParams({ name: resourceKey(resource) })}`;
}
