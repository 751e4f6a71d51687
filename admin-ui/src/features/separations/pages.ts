import { Split } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/separations",
    load: async () => (await import("./SeparationsPage")).SeparationsPage,
    needs: ["listSeparations"],
    nav: { section: "Access", order: 8, label: "Separations", icon: Split },
  },
];
