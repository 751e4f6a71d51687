import { Server } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/fleet",
    load: async () => (await import("./FleetPage")).FleetPage,
    needs: ["listSidecars"],
    nav: { section: "Operate", order: 1, label: "Fleet", icon: Server },
  },
];
