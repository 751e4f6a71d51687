import { KeyRound } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/permissions",
    load: async () => (await import("./PermissionsPage")).PermissionsPage,
    needs: ["listPermissions"],
    nav: { section: "Access", order: 4, label: "Permissions", icon: KeyRound },
  },
  {
    path: "/permissions/discover",
    load: async () => (await import("./DiscoverPage")).DiscoverPage,
    needs: ["suggestPermissions", "discoverPermissions"],
  },
];
