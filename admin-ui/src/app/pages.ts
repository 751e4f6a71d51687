import type { LucideIcon } from "lucide-react";
import type { ComponentType } from "react";
import type { Operation } from "../api/types";

export const sections = ["Overview", "Access", "Investigate", "Operate"] as const;

export interface PageEntry {
  path: string;
  load: () => Promise<ComponentType>;
  /** The page opens for those who may call any of these. Left out, it opens for everyone who is signed in. */
  needs?: Operation[];
  /** Its place in the navigation, which also stands for the pages below its path. */
  nav?: { section: (typeof sections)[number]; order: number; label: string; icon: LucideIcon; badge?: ComponentType };
}

/** Each feature lists its pages in its own `pages.ts`. */
export const pages: PageEntry[] = Object.values(
  import.meta.glob<PageEntry[]>("../features/*/pages.ts", { eager: true, import: "pages" }),
).flat();

export function mayOpen({ needs }: PageEntry, can: (operation: Operation) => boolean): boolean {
  return needs?.some((operation) => can(operation)) ?? true;
}

type Listed = PageEntry & Required<Pick<PageEntry, "nav">>;

/** The pages that the navigation offers to a user, in its order. */
export function listedFor(can: (operation: Operation) => boolean): Listed[] {
  return pages
    .filter((page): page is Listed => page.nav !== undefined && mayOpen(page, can))
    .sort((a, b) => sections.indexOf(a.nav.section) - sections.indexOf(b.nav.section) || a.nav.order - b.nav.order);
}
