import { expect, look, test } from "./support/test";

test("an unknown address says so, and the theme is kept", async ({ page }) => {
  await page.goto("/no/such/page");
  await expect(page.getByRole("heading", { name: "Page not found" })).toBeVisible();
  await look(page, "not-found");
  await page.getByRole("button", { name: "Use the dark theme" }).click();
  await page.reload();
  await expect(page.getByRole("button", { name: "Use the light theme" })).toBeVisible();
});

test("an empty server asks for a sign-in", async ({ page, emptyControl }) => {
  await page.goto((await emptyControl()).controlUrl);
  await expect(page.getByRole("heading", { level: 1 })).toBeVisible();
  await look(page, "empty");
});
