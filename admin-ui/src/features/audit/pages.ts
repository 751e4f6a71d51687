import { FileSearch } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/audit",
    load: async () => (await import("./AuditPage")).AuditPage,
    needs: ["listDecisions"],
    nav: { section: "Investigate", order: 2, label: "Audit", icon: FileSearch },
  },
];
