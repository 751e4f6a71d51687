import { describeEnforcement } from "../src/shared/enforcement";
import { expect, test } from "./support/test";

test("no total of sidecars is claimed when the server does not list them all", () => {
  const told = (acknowledged: number, reason: string) =>
    describeEnforcement({ acknowledged, complete: false, pending: [], reason });
  expect(told(2, "some sidecars have not acknowledged")).toMatch(/^Confirmed by 2 sidecars so far\. Some sidecars/);
  expect(told(0, "the list of sidecars could not be read")).toMatch(/^No sidecar is known to enforce it\./);
  expect(describeEnforcement({ acknowledged: 0, complete: true, pending: [] })).toBe("No sidecar is connected.");
});

test("behind a proxy that removes ETags, an edit is refused and not saved blindly", async ({ page, api }) => {
  const before = await api("GET", "/settings");
  await page.route("**/api/v1/settings*", (route) =>
    route.request().method() === "GET" ? route.fulfill({ json: before }) : route.abort(),
  );
  await page.goto("/settings");
  await page.getByRole("radio", { name: "Capitals are ignored" }).check();
  await page.getByRole("button", { name: "Review changes" }).click();
  await page.getByRole("button", { name: "Save settings" }).click();
  await expect(page.getByRole("dialog")).toContainText("let the ETag header through");
});

test("a server that falls silent is not shown as live", async ({ page }) => {
  await page.clock.install();
  await page.goto("/?range=1h");
  await expect(page.getByText("Live", { exact: true })).toBeVisible();
  await expect(page.getByRole("region", { name: "Fleet" })).toContainText("up to date");
  await page.route("**/api/v1/**", () => undefined);
  await expect(async () => {
    await page.clock.fastForward(31_000);
    await expect(page.getByText("Out of date", { exact: true })).toBeVisible({ timeout: 200 });
    await expect(page.getByRole("region", { name: "Fleet" })).toContainText("has not answered", { timeout: 200 });
  }).toPass({ intervals: [100] });
});

test("edits stay guarded when signing out fails", async ({ page, stack }) => {
  await page.route("**/api/v1/auth/logout", (route) => route.abort());
  await page.goto("/settings");
  await page.getByRole("radio", { name: "Capitals are ignored" }).check();
  await page.getByRole("button", { name: stack.signIn.username }).click();
  await page.getByRole("menuitem", { name: "Sign out" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "Discard changes" }).click();
  await expect(page.getByText("The server cannot be reached.")).toBeVisible();
  await page.getByRole("link", { name: "Users", exact: true }).click();
  await expect(page.getByRole("dialog")).toContainText("Discard your changes?");
});
