import { FolderTree } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/resources",
    load: async () => (await import("./ResourcesPage")).ResourcesPage,
    needs: ["listResources"],
    nav: { section: "Access", order: 7, label: "Resources", icon: FolderTree },
  },
];
