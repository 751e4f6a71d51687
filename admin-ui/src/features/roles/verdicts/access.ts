import { lapseOf, type Role } from "../role";
import type { Bearing, Catalog, Permission } from "./catalog";
import { holdingsOf, isConditional, type Holdings, type Source } from "./holdings";

export type Standing = "direct" | "inherited" | "covered" | "denied" | "deniedElsewhere" | "dormant" | "none";

/** A role's listing of a permission, which need not be the one that was asked about. */
export interface Listing extends Source {
  permission: Permission;
}

/** What someone who holds only one role gets for the requests of one permission. Policies are not asked. */
export interface Verdict {
  standing: Standing;
  /** It holds for only some of the requests, or under conditions. */
  partial: boolean;
  grant?: Listing;
  /** Stops all of the requests if the standing is a denial, and otherwise some. */
  deny?: Listing;
}

const nothing: Verdict = { standing: "none", partial: false };

function listings(bearings: Bearing[], held: Map<string, Source>, wanted: (bearing: Bearing) => boolean): Listing[] {
  const found: Listing[] = [];
  for (const bearing of held.size > 0 ? bearings : []) {
    const source = held.get(bearing.permission.name);
    if (source && wanted(bearing)) found.push({ ...source, permission: bearing.permission });
  }
  return found;
}

/** A deny of the permission itself has the same condition as its grant, so it leaves nothing of it. */
function stops(name: string, { deniesAll, permission }: Bearing): boolean {
  return deniesAll && (permission.name === name || !isConditional(permission));
}

/** The engine's rules for roles, applied to whole permissions. A role is worked out when it is first asked about. */
export class Access {
  private readonly roles: Map<string, Role>;
  private readonly known = new Map<string, Holdings>();

  constructor(
    roles: Role[],
    private readonly catalog: Catalog,
    private readonly now: number,
  ) {
    this.roles = new Map(roles.map((role) => [role.name, role]));
  }

  holdings(role: Role): Holdings {
    const holdings = this.known.get(role.name) ?? holdingsOf(role, this.roles, this.now);
    this.known.set(role.name, holdings);
    return holdings;
  }

  /** Tests whether any of the roles has a verdict on a permission, without working out each of those verdicts. */
  reachOf(roles: Role[], deniesOnly = false): (permission: Permission) => boolean {
    const [granted, denied, dormant] = [new Set<string>(), new Set<string>(), new Set<string>()];
    for (const role of roles) {
      const { grants, denies } = this.holdings(role);
      for (const name of denies.keys()) denied.add(name);
      if (deniesOnly) continue;
      for (const name of grants.keys()) granted.add(name);
      if (lapseOf(role, this.now))
        for (const name of [role.permissions ?? [], role.denies ?? []].flat()) dormant.add(name);
    }
    const reaches = (name: string, bearing: Bearing): boolean =>
      (bearing.grantsAll && granted.has(bearing.permission.name)) ||
      (stops(name, bearing) && denied.has(bearing.permission.name));
    return ({ name }) =>
      [granted, denied, dormant].some((names) => names.has(name)) ||
      this.catalog.bearings(name).some((bearing) => reaches(name, bearing));
  }

  verdict(role: Role, { name }: Permission): Verdict {
    if (lapseOf(role, this.now)) {
      return role.permissions?.includes(name) || role.denies?.includes(name)
        ? { ...nothing, standing: "dormant" }
        : nothing;
    }
    const held = this.holdings(role);
    const bearings = this.catalog.bearings(name);
    const isOwn = (listing: Listing): boolean => listing.role === role.name && listing.permission.name === name;
    const isFree = (listing: Listing): boolean => !listing.limited && !isConditional(listing.permission);

    const grants = listings(bearings, held.grants, ({ grantsAll }) => grantsAll);
    const grant = grants.find(isFree) ?? grants[0];
    const denies = listings(bearings, held.denies, (bearing) => stops(name, bearing));
    if (denies.length > 0) {
      const deny = denies.find(isFree) ?? denies[0];
      return {
        standing: denies.some(isOwn) ? "denied" : "deniedElsewhere",
        partial: !denies.some(isFree),
        grant,
        deny,
      };
    }
    if (!grant) return nothing;
    const [deny] = listings(bearings, held.denies, () => true);
    const listed = role.permissions?.includes(name);
    const standing = listed ? "direct" : grant.permission.name === name ? "inherited" : "covered";
    return { standing, partial: !isFree(grant) || deny !== undefined, grant, deny };
  }

  /** Grants that share some requests with a permission and leave others out. */
  partialGrants(role: Role, { name }: Permission): Listing[] {
    return listings(this.catalog.bearings(name), this.holdings(role).grants, ({ grantsAll }) => !grantsAll);
  }
}
