import { FileSpreadsheet } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/bulk",
    load: async () => (await import("./BulkPage")).BulkPage,
    needs: ["importUsers", "importRoles", "importAssignments", "exportUsers", "exportRoles", "exportAssignments"],
    nav: { section: "Operate", order: 2, label: "Import and export", icon: FileSpreadsheet },
  },
];
