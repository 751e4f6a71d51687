import { FlaskConical } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/tester",
    load: async () => (await import("./TesterPage")).TesterPage,
    needs: ["getDecision", "evaluate", "whoCan"],
    nav: { section: "Investigate", order: 1, label: "Access tester", icon: FlaskConical },
  },
];
