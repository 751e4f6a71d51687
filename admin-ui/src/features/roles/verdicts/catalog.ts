import type { Schemas } from "../../../api/types";
import { covers, foldCase, overlaps, parsePattern, PatternIndex, type Pattern } from "./pattern";

export type Permission = Schemas["PermissionEntry"];

/** How one permission bears on the requests that another stands for. */
export interface Bearing {
  permission: Permission;
  /** Granted, it reaches all of those requests. */
  grantsAll: boolean;
  /** Denied, it stops all of them. Otherwise it stops some. */
  deniesAll: boolean;
}

interface Parsed {
  permission: Permission;
  action: string;
  exact: Pattern;
  folded: Pattern;
}

const reservedService = "portcullis";

/** Whether a permission counts on a service. One that names none counts on all but the reserved one. */
export function countsOn(permission: Permission, service: string | undefined): boolean {
  return permission.service === service || (!permission.service && service !== reservedService);
}

function scopeCovers(wide: Parsed, narrow: Parsed): [action: boolean, service: boolean] {
  return [
    wide.action === "*" || wide.action === narrow.action || (wide.action === "GET" && narrow.action === "HEAD"),
    countsOn(wide.permission, narrow.permission.service),
  ];
}

function bearingOn(subject: Parsed, other: Parsed): Bearing[] {
  const [action, service] = scopeCovers(other, subject);
  const [narrowerAction, narrowerService] = scopeCovers(subject, other);
  if (!(action || narrowerAction) || !(service || narrowerService) || !overlaps(other.folded, subject.folded))
    return [];
  return [
    {
      permission: other.permission,
      grantsAll: action && service && covers(other.exact, subject.exact),
      deniesAll: action && service && covers(other.folded, subject.folded),
    },
  ];
}

/** The permissions, and which of them share requests. That is worked out for a permission when it is first asked. */
export class Catalog {
  private readonly parsed = new Map<string, Parsed>();
  private readonly index = new PatternIndex<Parsed>();
  private readonly known = new Map<string, Bearing[]>();

  constructor(
    readonly permissions: Permission[],
    pathsIgnoreCase: boolean,
  ) {
    for (const permission of permissions) {
      const exact = parsePattern(permission.resource, pathsIgnoreCase);
      const parsed = { permission, action: permission.action.toUpperCase(), exact, folded: foldCase(exact) };
      this.parsed.set(permission.name, parsed);
      this.index.add(parsed.folded, parsed);
    }
  }

  /** The permission itself, and then every other that shares a request with it. */
  bearings(name: string): Bearing[] {
    const subject = this.parsed.get(name);
    if (!subject) return [];
    let bearings = this.known.get(name);
    if (!bearings) {
      const others = this.index.candidates(subject.folded).filter((other) => other !== subject);
      bearings = [subject, ...others].flatMap((other) => bearingOn(subject, other));
      this.known.set(name, bearings);
    }
    return bearings;
  }
}
