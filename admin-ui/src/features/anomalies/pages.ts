import { Radar } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/anomalies",
    load: async () => (await import("./AnomaliesPage")).AnomaliesPage,
    needs: ["listAnomalies", "listWatches"],
    nav: { section: "Investigate", order: 5, label: "Anomalies", icon: Radar },
  },
];
