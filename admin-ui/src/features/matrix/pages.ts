import { Grid3x3 } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/matrix",
    load: async () => (await import("./MatrixPage")).MatrixPage,
    needs: ["listRoles"],
    nav: { section: "Access", order: 3, label: "Role matrix", icon: Grid3x3 },
  },
];
