import { expect, type Page } from "@playwright/test";
import { expectAccessible } from "./axe";

const folder = process.env.SCREENSHOTS;

export async function expectNoSidewaysScroll(page: Page, name: string) {
  const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - window.innerWidth);
  await expect.configure({ soft: true }).poll(overflow, `${name} scrolls sideways`).toBeLessThanOrEqual(0);
}

export async function settled(page: Page) {
  await expect(page.locator("[role=progressbar][aria-label=Loading]:visible")).toHaveCount(0);
  // Text that is fading in would fail on contrast.
  await page.waitForFunction(() =>
    document
      .getAnimations()
      .every((each) => each.playState !== "running" || each.effect?.getTiming().iterations === Infinity),
  );
}

/** The window is made as tall as the page, since a full-page picture leaves fixed bars where the window ended. */
async function photograph(page: Page, file: string) {
  const size = page.viewportSize()!;
  if ((await page.getByRole("dialog").count()) === 0) {
    const height = await page.evaluate(() => document.documentElement.scrollHeight);
    await page.setViewportSize({ width: size.width, height });
  }
  await page.waitForTimeout(400); // Charts redraw after a resize, and tell nobody.
  await page.screenshot({ path: `${folder}/${file}.png`, animations: "disabled" });
  await page.setViewportSize(size);
}

/** Fails on a serious axe finding. With SCREENSHOTS set to a folder, it also saves the page wide, narrow and dark. */
export async function look(page: Page, name: string) {
  await settled(page);
  await expectAccessible(page, name);
  await expectNoSidewaysScroll(page, name);
  if (!folder) return;
  const wide = page.viewportSize()!;
  await photograph(page, `${name}-1440`);
  await page.setViewportSize({ width: 768, height: 1024 });
  await photograph(page, `${name}-768`);
  await expectNoSidewaysScroll(page, `${name} at 768 pixels`);
  await page.setViewportSize(wide);
  await page.emulateMedia({ colorScheme: "dark" });
  await photograph(page, `${name}-dark`);
  await expectAccessible(page, `${name} in the dark`);
  await page.emulateMedia({ colorScheme: "light" });
}
