import { createContext, use, useCallback } from "react";
import { actingTenant, call } from "../api/client";
import { sameJson } from "../api/json";
import type { Operation, Schemas } from "../api/types";

export interface Session {
  identity: Schemas["Identity"];
  rights: Schemas["Rights"];
  /** The tenant whose administrator the user is acting as. */
  tenant: string | undefined;
  /** Whether they have rights outside tenants too. */
  beyondTenants: boolean;
}

export const SessionContext = createContext<Session | undefined>(undefined);

const tenantKey = "portcullis-tenant";

/** Starts the page again, so that nothing read for one tenant shows under another. */
export function actAs(tenant: string | undefined): void {
  if (tenant === undefined) sessionStorage.removeItem(tenantKey);
  else sessionStorage.setItem(tenantKey, tenant);
  window.location.assign("/");
}

/** How long the rights of an unchanged identity are kept, in milliseconds. */
export const rightsLifetime = 60_000;

let known: (Pick<Session, "identity" | "rights"> & { askedAt: number }) | undefined;

/** The server makes a decision for each operation, so it is asked only when the identity has changed or time has passed. */
async function rightsOf(identity: Session["identity"]): Promise<Session["rights"]> {
  const now = Date.now();
  if (!known || !sameJson(known.identity, identity) || now - known.askedAt >= rightsLifetime) {
    known = { identity, askedAt: now, rights: await call("getRights") };
  }
  return known.rights;
}

let first: Pick<Session, "identity" | "tenant"> | undefined;

export async function loadSession(): Promise<Session> {
  const identity = await call("getIdentity");
  const { tenants = [], roles, administrator } = identity;
  const beyondTenants = administrator || roles.length > 0;
  const chosen = tenants.find((name) => name === sessionStorage.getItem(tenantKey));
  // A page never changes its tenant or its user under an open form.
  first ??= { identity, tenant: chosen ?? (beyondTenants ? undefined : tenants[0]) };
  if (first.identity.username !== identity.username) {
    window.location.reload();
    throw new Error(`This browser is now signed in as ${identity.username}. Reload the page.`);
  }
  actingTenant.set(first.tenant);
  return { identity, rights: await rightsOf(identity), tenant: first.tenant, beyondTenants };
}

export function useSession(): Session {
  const session = use(SessionContext);
  if (!session) throw new Error("Nobody is signed in.");
  return session;
}

/** Whether the user may call all of some operations. It decides what is offered; the server decides what is done. */
export function useCan(): (...operations: Operation[]) => boolean {
  const { operations } = useSession().rights;
  return useCallback((...wanted) => wanted.every((operation) => operations.includes(operation)), [operations]);
}
