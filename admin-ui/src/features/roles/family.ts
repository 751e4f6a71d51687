import type { Role } from "./role";

/** Who inherits from whom. Every list has the nearest roles first. */
export class Family {
  private readonly roles: Map<string, Role>;
  private readonly children = new Map<string, Role[]>();

  constructor(readonly all: Role[]) {
    this.roles = new Map(all.map((role) => [role.name, role]));
    for (const role of all) {
      for (const parent of role.parents ?? []) this.children.set(parent, [...this.heirs(parent), role]);
    }
  }

  get(name: string | undefined): Role | undefined {
    return name === undefined ? undefined : this.roles.get(name);
  }

  parents(name: string): Role[] {
    return (this.get(name)?.parents ?? []).flatMap((parent) => this.get(parent) ?? []);
  }

  heirs(name: string): Role[] {
    return this.children.get(name) ?? [];
  }

  ancestors(name: string): Role[] {
    return reach(name, (from) => this.parents(from));
  }

  descendants(name: string): Role[] {
    return reach(name, (from) => this.heirs(from));
  }

  /** Its parents and heirs. */
  links(name: string): Role[] {
    return [...this.parents(name), ...this.heirs(name)];
  }
}

function reach(start: string, step: (from: string) => Role[]): Role[] {
  const reached = new Set(step(start));
  for (const { name } of reached) for (const next of step(name)) reached.add(next);
  return [...reached];
}
