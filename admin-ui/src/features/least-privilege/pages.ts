import { Scissors } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/least-privilege",
    load: async () => (await import("./LeastPrivilegePage")).LeastPrivilegePage,
    needs: ["rankUsers"],
    nav: { section: "Investigate", order: 4, label: "Least privilege", icon: Scissors },
  },
];
