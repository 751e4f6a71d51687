import { IdCard } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/roles",
    load: async () => (await import("./RolesPage")).RolesPage,
    needs: ["listRoles"],
    nav: { section: "Access", order: 2, label: "Roles", icon: IdCard },
  },
  { path: "/roles/view", load: async () => (await import("./RolePage")).RolePage, needs: ["getRole"] },
  { path: "/roles/edit", load: async () => (await import("./EditRolePage")).EditRolePage, needs: ["replaceRole"] },
];
