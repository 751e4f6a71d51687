import { Settings } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/settings",
    load: async () => (await import("./SettingsPage")).SettingsPage,
    needs: ["getSettings"],
    nav: { section: "Operate", order: 3, label: "Settings", icon: Settings },
  },
];
