import { useQuery } from "@tanstack/react-query";
import { useMemo, type ReactNode } from "react";
import { call } from "../../../api/client";
import { useAll } from "../../../api/listings";
import { useCan } from "../../../app/session";
import { Loaded } from "../../../shared/Loaded";
import { Catalog } from "./catalog";

/** Loads every permission, and the setting that says how their patterns are read. */
export function WithCatalog({ children }: { children: (catalog: Catalog) => ReactNode }): ReactNode {
  const maySeeSettings = useCan()("getSettings");
  const permissions = useAll("listPermissions", {});
  const ignoreCase = useQuery({
    queryKey: ["pathsIgnoreCase", maySeeSettings],
    queryFn: async () => maySeeSettings && (await call("getSettings")).paths === "ignore-case",
  });
  const catalog = useMemo(
    () => new Catalog(permissions.data ?? [], ignoreCase.data ?? false),
    [permissions.data, ignoreCase.data],
  );
  return <Loaded query={permissions}>{() => <Loaded query={ignoreCase}>{() => children(catalog)}</Loaded>}</Loaded>;
}
