import { createStore } from "../shared/store";
import { ApiError, errorOf } from "./error";
import { routes } from "./generated/routes";
import { parseJson } from "./json";
import type { Answer, Arguments, Operation, Tagged } from "./types";

/** The tenant whose administrator the user is acting as, if any. */
export const actingTenant = createStore<string | undefined>(undefined);

/** Set when the server no longer knows the session. */
export const sessionEnded = createStore(false);

const sidecarPatience = "5s";

/** Stands for an ETag that did not arrive, as when Envoy's compressor removes it. A write would then overwrite any edit. */
const lostTag = "lost";

interface AnyInput {
  path?: Record<string, string | number>;
  query?: Record<string, string | number | boolean | string[] | null | undefined>;
  body?: unknown;
  contentType?: string;
  ifMatch?: string;
  token?: string;
  signal?: AbortSignal;
}

/** Browsers and proxies rewrite these as path segments, however they are escaped. */
function isUnaddressable(name: string): boolean {
  return ["", ".", "..", "/"].includes(name);
}

/** What names an entry in a path. */
export function keyOf(name: string, uuid: string): string {
  return isUnaddressable(name) ? uuid : name;
}

function addressOf(operation: Operation, { path = {}, query = {} }: AnyInput): string {
  const [method, template, waits] = routes[operation];
  const address = template.replace(/\{(\w+)\}/g, (_, parameter: string) => {
    const name = String(path[parameter] ?? "");
    if (isUnaddressable(name)) throw new ApiError(400, `The name "${name}" cannot be part of an address.`);
    return encodeURIComponent(name);
  });
  const waiting = waits && !query.dryRun && query.wait !== false;
  const search = new URLSearchParams(waiting ? { wait: "true", waitTimeout: sidecarPatience } : {});
  for (const [name, value] of Object.entries(query)) {
    // A write's empty value is sent and refused, since leaving it out could widen the write.
    if (value === undefined || value === null || (value === "" && method === "GET")) continue;
    search.set(name, String(value));
  }
  return search.size > 0 ? `${address}?${search}` : address;
}

/** The address of a read, for a link that downloads it. A link cannot name the acting tenant. */
export function urlOf<O extends Operation>(operation: O, ...[input]: Arguments<O>): string {
  return addressOf(operation, input ?? {});
}

/** Sends a request, and returns a successful response unread. A write waits for the sidecars if its route can. */
export async function send<O extends Operation>(operation: O, ...[given]: Arguments<O>): Promise<Response> {
  const input = (given ?? {}) as AnyInput;
  if (input.ifMatch === lostTag) {
    throw new ApiError(
      428,
      "This was not done, because it could overwrite someone else's change unnoticed. Ask whoever runs Portcullis to let the ETag header through their proxy.",
    );
  }
  const [method] = routes[operation];
  const tenant = actingTenant.get();
  const headers = new Headers({ "X-Requested-With": "admin-ui" });
  if (tenant !== undefined) headers.set("Portcullis-Tenant", encodeURIComponent(tenant));
  if (input.token !== undefined) headers.set("Authorization", `Bearer ${input.token}`);
  if (input.ifMatch !== undefined) headers.set("If-Match", input.ifMatch);
  if (input.body !== undefined) headers.set("Content-Type", input.contentType ?? "application/json");
  const body = input.body instanceof Blob ? input.body : JSON.stringify(input.body);

  const response = await window
    .fetch(addressOf(operation, input), { method, headers, body, signal: input.signal })
    .catch((cause: unknown) => {
      if (input.signal?.aborted) throw cause;
      const doubt = method === "GET" ? "" : " If this was a change, it may or may not have been made.";
      throw new ApiError(0, `The server cannot be reached.${doubt}`);
    });
  if (response.ok) return response;
  if (response.status === 401 && operation !== "signIn" && input.token === undefined) {
    sessionEnded.set(true);
    // This is read after signing in again, when the server's "sign in" would mislead.
    if (method !== "GET") throw new ApiError(401, "Your session had ended, so this was not done. Try again.");
  }
  throw await errorOf(response);
}

export async function callTagged<O extends Operation>(
  operation: O,
  ...input: Arguments<O>
): Promise<Tagged<Answer<O>>> {
  const response = await send(operation, ...input);
  const text = await response.text();
  return {
    data: (text === "" ? undefined : parseJson(text)) as Answer<O>,
    etag: response.headers.get("ETag") ?? lostTag,
  };
}

export async function call<O extends Operation>(operation: O, ...input: Arguments<O>): Promise<Answer<O>> {
  return (await callTagged(operation, ...input)).data;
}
