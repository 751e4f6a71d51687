import { Users } from "lucide-react";
import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [
  {
    path: "/users",
    load: async () => (await import("./UsersPage")).UsersPage,
    needs: ["listUsers"],
    nav: { section: "Access", order: 1, label: "Users", icon: Users },
  },
  { path: "/users/view", load: async () => (await import("./UserPage")).UserPage, needs: ["getUser"] },
];
