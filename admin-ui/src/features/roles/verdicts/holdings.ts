import { lapseOf, type Role } from "../role";

/** The role that lists a permission. */
export interface Source {
  role: string;
  /** Every way to that role passes one with conditions or a tenant. */
  limited: boolean;
}

/** What the holders of a role are granted and denied, by permission name. */
export interface Holdings {
  grants: Map<string, Source>;
  denies: Map<string, Source>;
}

export function isConditional({ constraints }: { constraints?: object }): boolean {
  return Object.keys(constraints ?? {}).length > 0;
}

/** A role and its ancestors, nearest first. Nothing is inherited through a role that does not pass. */
function lineage(role: Role, roles: Map<string, Role>, passes: (role: Role) => boolean): Set<Role> {
  const reached = new Set(passes(role) ? [role] : []);
  for (const { parents = [] } of reached) {
    for (const parent of parents.map((name) => roles.get(name))) if (parent && passes(parent)) reached.add(parent);
  }
  return reached;
}

export function holdingsOf(role: Role, roles: Map<string, Role>, now: number): Holdings {
  const inForce = (link: Role): boolean => !lapseOf(link, now);
  const free = lineage(role, roles, (link) => inForce(link) && !isConditional(link) && !link.tenant);
  const holdings: Holdings = { grants: new Map(), denies: new Map() };
  for (const link of lineage(role, roles, inForce)) {
    const source = { role: link.name, limited: !free.has(link) };
    for (const name of link.permissions ?? []) {
      const nearer = holdings.grants.get(name);
      if (!nearer || (nearer.limited && !source.limited)) holdings.grants.set(name, source);
    }
    // A role's conditions never lift a deny.
    for (const name of link.denies ?? [])
      if (!holdings.denies.has(name)) holdings.denies.set(name, { ...source, limited: false });
  }
  return holdings;
}
