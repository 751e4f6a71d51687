import { Bell } from "lucide-react";
import type { PageEntry } from "../../app/pages";
import { OpenCount } from "./OpenCount";

export const pages: PageEntry[] = [
  {
    path: "/alerts",
    load: async () => (await import("./AlertsPage")).AlertsPage,
    needs: ["listAlerts"],
    nav: { section: "Overview", order: 2, label: "Alerts", icon: Bell, badge: OpenCount },
  },
];
