import { expect, type Page } from "@playwright/test";

declare const notices: Map<Element, string>;

/** Runs in each page. A notice of success leaves after six seconds, which a test on a busy machine can miss. */
export function recordNotices() {
  const [shown, seen] = [document.getElementsByClassName("mantine-Notification-root"), new WeakSet()];
  Object.assign(window, { notices: new Map() });
  new MutationObserver(() => {
    for (const notice of shown) {
      if (notice.role === "status" && !seen.has(notice)) notices.set(notice, notice.textContent);
      seen.add(notice);
    }
  }).observe(document, { childList: true, subtree: true });
}

/** Waits for a notice that no test has taken yet, dismisses it if it is still there, and gives its text. */
export async function takeNotice(page: Page, title: string) {
  const taken = await page.waitForFunction(
    (title) => {
      const [notice, text] = [...notices].find(([, text]) => text.startsWith(title)) ?? [];
      if (!notice) return;
      notices.delete(notice);
      notice.querySelector<HTMLElement>("[aria-label=Dismiss]")!.click();
      return text;
    },
    title,
    { polling: 50 },
  );
  return (await taken.jsonValue())!;
}

export async function expectEnforced(page: Page, title: string) {
  expect(await takeNotice(page, title)).toContain("Enforced by 2 of 2 sidecars.");
}
