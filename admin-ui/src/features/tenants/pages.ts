import { Building2 } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/tenants",
    load: async () => (await import("./TenantsPage")).TenantsPage,
    needs: ["listTenants"],
    nav: { section: "Access", order: 6, label: "Tenants", icon: Building2 },
  },
];
