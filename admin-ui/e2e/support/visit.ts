import { expect, type Page } from "@playwright/test";

/** Goes to an address without loading the scripts again. The stop between shows when the last page has gone. */
export async function visit(page: Page, address: string) {
  const go = (to: string) =>
    page.evaluate((url) => {
      history.pushState(null, "", url);
      dispatchEvent(new PopStateEvent("popstate"));
    }, to);
  const heading = page.locator("main h1");
  await go("/nowhere");
  await expect(heading).toHaveText("Page not found");
  await go(address);
  await heading.filter({ hasNotText: "Page not found" }).waitFor();
}
