function at(path: string, query: Record<string, string | undefined>): string {
  const given = Object.entries(query).filter((pair): pair is [string, string] => Boolean(pair[1]));
  return given.length > 0 ? `${path}?${new URLSearchParams(given)}` : path;
}

/** Addresses of pages. Names travel in the query, where slashes and dots survive browsers and proxies. */
export const linkTo = {
  user: (name: string): string => at("/users/view", { name }),
  role: (name: string): string => at("/roles/view", { name }),
  roleEditor: (name: string): string => at("/roles/edit", { name }),
  roleCopy: (copy: string): string => at("/roles/edit", { copy }),
  roleFamily: (focus: string): string => at("/roles", { view: "hierarchy", focus }),
  roleInMatrix: (roles: string): string => at("/matrix", { roles }),
  /** What a role's holders use of it. */
  roleUse: (role: string): string => at("/least-privilege", { role }),
  /** Asks that a role be no longer sensitive. */
  unmarking: (role: string): string => at("/approvals", { ask: "unmark", role }),
  permission: (name: string): string => at("/permissions", { name }),
  policy: (name: string): string => at("/policies/edit", { name }),
  tenant: (name: string): string => at("/tenants", { name }),
  alert: (id: string): string => at("/alerts", { id }),
  /** Why a recorded request was decided as it was. */
  decision: (id: string): string => at("/tester", { decision: id }),
  /** Takes the filters of the API's audit search. */
  audit: (filters: Record<string, string | undefined>): string => at("/audit", filters),
  /** Takes the filters of the API's administrative log. */
  changes: (filters: Record<string, string | undefined>): string => at("/changes", filters),
  /** Takes user, resource, action, service and tenant. */
  tester: (request: Record<string, string | undefined>): string => at("/tester", request),
};
