import { LayoutDashboard } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/",
    load: async () => (await import("./DashboardPage")).DashboardPage,
    needs: ["getDashboard"],
    nav: { section: "Overview", order: 1, label: "Dashboard", icon: LayoutDashboard },
  },
];
