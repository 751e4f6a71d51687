import { Siren } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/break-glass",
    load: async () => (await import("./BreakGlassPage")).BreakGlassPage,
    nav: { section: "Overview", order: 4, label: "Break glass", icon: Siren },
  },
];
