import { ScrollText } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/policies",
    load: async () => (await import("./PoliciesPage")).PoliciesPage,
    needs: ["listPolicies"],
    nav: { section: "Access", order: 5, label: "Policies", icon: ScrollText },
  },
  { path: "/policies/new", load: async () => (await import("./NewPolicyPage")).NewPolicyPage, needs: ["createPolicy"] },
  { path: "/policies/edit", load: async () => (await import("./PolicyPage")).PolicyPage, needs: ["getPolicy"] },
];
