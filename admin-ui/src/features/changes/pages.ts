import { History } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/changes",
    load: async () => (await import("./ChangesPage")).ChangesPage,
    needs: ["listChanges"],
    nav: { section: "Investigate", order: 3, label: "Changes", icon: History },
  },
];
