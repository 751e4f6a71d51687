import { useCan, useSession } from "../../app/session";
import type { RoleEntry } from "./role";

export interface RoleRights {
  edit: boolean;
  /** A tenant's administrator may not add denies. */
  denies: boolean;
  /** Why the user cannot change what this role grants, although they may edit others. */
  whyFixed: (role: RoleEntry) => string | undefined;
  /** Whether there is anything that they can change in it. */
  mayEdit: (role: RoleEntry) => boolean;
}

/** Of a built-in role other than USER, only the groups can change. */
export function isFixed({ builtIn, name }: RoleEntry): boolean {
  return builtIn === true && name !== "USER";
}

export function useRoleRights(): RoleRights {
  const { tenant, rights } = useSession();
  const edit = useCan()("getRole", "replaceRole");
  function whyFixed(role: RoleEntry): string | undefined {
    if (tenant !== undefined && role.tenant !== tenant)
      return "This role is shared with other tenants, so you cannot change it.";
    return isFixed(role) ? "What a built-in role grants cannot be changed." : undefined;
  }
  const takesGroups = (role: RoleEntry): boolean => isFixed(role) && role.name !== "PORTCULLIS_TENANT_ADMIN";
  return {
    edit,
    denies: tenant === undefined,
    whyFixed,
    mayEdit: (role) => edit && (!whyFixed(role) || (rights.administrator && takesGroups(role))),
  };
}
