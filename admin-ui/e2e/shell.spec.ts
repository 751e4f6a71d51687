import type { Page } from "@playwright/test";
import { expectNoSidewaysScroll, settled } from "./support/look";
import { expect, look, test } from "./support/test";

const linksOf = (page: Page) => page.getByRole("navigation", { name: "Main" }).getByRole("link");

const brokenNames = (page: Page) =>
  page
    .locator("td bdi")
    .evaluateAll((names) =>
      names
        .filter((name) => /^[\w.-]{1,28}$/.test(name.textContent) && name.getClientRects().length > 1)
        .map((name) => name.textContent),
    );

test("the first load, with the dashboard's charts, is at most 300 KB of compressed script", async ({ page }) => {
  const response = await page.goto("/");
  expect(response!.headers()["content-security-policy"]).toMatch(/^default-src 'none'; script-src 'self';/);
  await expect(page.locator("canvas").first()).toBeVisible();
  await settled(page);
  const sizes = await page.evaluate(() =>
    (performance.getEntriesByType("resource") as PerformanceResourceTiming[])
      .filter(({ name }) => name.endsWith(".js"))
      .map(({ encodedBodySize }) => encodedBodySize),
  );
  const total = sizes.reduce((sum, size) => sum + size, 0);
  console.log(`First load: ${total} bytes of compressed script in ${sizes.length} files`);
  expect(Math.min(...sizes)).toBeGreaterThan(0);
  expect(total).toBeLessThanOrEqual(300_000);

  await page.getByRole("button", { name: "Use the dark theme" }).click();
  await page.goto("/no/such/page");
  await expect(page.getByRole("heading", { name: "Page not found" })).toBeVisible();
  await expect(page.getByRole("button", { name: "Use the light theme" })).toBeVisible();
  await look(page, "not-found");
});

test("every page says that it is loading, says when it cannot, and fits a narrow screen", async ({ page }) => {
  await page.goto("/account");
  await expect(linksOf(page).first()).toBeVisible();
  const paths = await linksOf(page).evaluateAll((links) => links.map((link) => link.getAttribute("href")!));
  expect(paths.length).toBeGreaterThan(15);
  async function open(path: string) {
    const link = page.locator(`nav[aria-label=Main] a[href="${path}"]`);
    await link.dispatchEvent("click");
    await expect(link).toHaveAttribute("aria-current", "page");
  }

  // These two read nothing until they are asked to.
  const reading = paths.filter((path) => !["/tester", "/bulk"].includes(path));
  let failure = Promise.resolve();
  await page.route(/\/api\/v1\/(?!auth\/|alerts\/counts)/, async (route) => {
    await failure;
    await route.fulfill({ status: 500, json: { detail: "the disk is on fire" } });
  });
  for (const path of reading) {
    let fail = () => {};
    failure = new Promise((resolve) => (fail = resolve));
    await open(path);
    await expect(page.getByRole("progressbar", { name: "Loading" }).first(), path).toBeVisible();
    fail();
    await expect(page.getByRole("alert").filter({ hasText: "The disk is on fire." }).first(), path).toBeVisible();
  }
  await page.unrouteAll({ behavior: "ignoreErrors" });

  await page.setViewportSize({ width: 768, height: 1024 });
  await expect(linksOf(page)).toHaveCount(0);
  for (const path of paths) {
    await open(path);
    await settled(page);
    await expectNoSidewaysScroll(page, path);
    expect.soft(await brokenNames(page), `names broken over two lines on ${path}`).toEqual([]);
  }
  await page.getByRole("button", { name: "Navigation" }).click();
  await linksOf(page).filter({ hasText: "Users" }).click();
  await expect(page.getByRole("heading", { name: "Users", level: 1 })).toBeVisible();
});
