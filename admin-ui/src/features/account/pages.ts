import type { PageEntry } from "../../app/pages";

export const pages: PageEntry[] = [{ path: "/account", load: async () => (await import("./AccountPage")).AccountPage }];
