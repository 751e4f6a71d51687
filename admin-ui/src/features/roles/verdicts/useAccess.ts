import { useEffect, useMemo, useState } from "react";
import type { Role } from "../role";
import { Access } from "./access";
import type { Catalog } from "./catalog";

// A longer delay overflows a browser's timer.
const longestDelay = 2 ** 31 - 1;

/** Follows the roles, and is made afresh when one of them ends. */
export function useAccess(roles: Role[], catalog: Catalog): Access {
  const [ended, setEnded] = useState(0);
  useEffect(() => {
    const waits = roles.map(({ expiresAt = "" }) => Date.parse(expiresAt) - Date.now()).filter((wait) => wait > 0);
    const timer = setTimeout(() => setEnded(Date.now()), Math.min(longestDelay, ...waits));
    return () => clearTimeout(timer);
  }, [roles, ended]);
  return useMemo(() => new Access(roles, catalog, Math.max(ended, Date.now())), [roles, catalog, ended]);
}
