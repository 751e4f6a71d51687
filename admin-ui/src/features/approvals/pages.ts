import { UserCheck } from "lucide-react";
import type { PageEntry } from "../../app/pages";
import { WaitingCount } from "./WaitingCount";

export const pages: PageEntry[] = [
  {
    path: "/approvals",
    load: async () => (await import("./ApprovalsPage")).ApprovalsPage,
    needs: ["listRoleRequests", "listApprovals"],
    nav: { section: "Overview", order: 3, label: "Approvals", icon: UserCheck, badge: WaitingCount },
  },
];
