import { keyOf } from "../../api/client";
import { isObject } from "../../api/json";
import type { Schemas } from "../../api/types";
import type { Attributes } from "../../shared/attributeRows";

export type Tenant = Schemas["TenantEntry"];

/** A tenant with the attribute member_domains set apart, since that one gives its administrators a right. */
export interface TenantForm {
  name: string;
  attributes?: Attributes;
  domains?: string[];
}

/** What names a tenant in a path. */
export function tenantKey({ name, uuid }: Tenant): string {
  return keyOf(name, uuid);
}

/** The domains as the server reads them, which also takes one text alone. */
export function domainsOf({ attributes }: Schemas["Tenant"]): string[] {
  return [attributes?.member_domains]
    .flat()
    .filter((domain): domain is string => typeof domain === "string" && domain !== "");
}

/** A member_domains that is not a list of texts stays among the attributes, as it is. */
export function formOf({ name, attributes }: Schemas["Tenant"]): TenantForm {
  const { member_domains: domains, ...others } = attributes ?? {};
  const listed = Array.isArray(domains) && domains.length > 0 && domains.every((domain) => typeof domain === "string");
  return listed
    ? { name, domains, attributes: Object.keys(others).length > 0 ? others : undefined }
    : { name, attributes };
}

export function tenantOf({ name, attributes, domains }: TenantForm): Schemas["Tenant"] {
  // Attributes with a mistake are no object, and must reach the server as they are to be refused.
  const merges = domains !== undefined && (attributes === undefined || isObject(attributes));
  return { name: name.trim(), attributes: merges ? { ...attributes, member_domains: domains } : attributes };
}
