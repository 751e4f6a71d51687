import type { Page } from "@playwright/test";
import { startProvider } from "./support/singleSignOn";
import { apiOf } from "./support/stack";
import { expect, look, takeNotice, test as base, visit } from "./support/test";

const test = base.extend<{ provider: Record<string, string> }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  provider: async ({}, use) => {
    const { settings, stop } = await startProvider();
    await use(settings);
    stop();
  },
});
test.use({ user: null });

const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });

test("first-run set-up, a token's life, and passwords", async ({ page, context, request, emptyControl }) => {
  const { controlUrl, adminToken, api } = await emptyControl();
  const [first, second] = ["plum harbour lantern", "quiet meadow engine"];

  await test.step("only the admin token opens set-up", async () => {
    await page.goto(`${controlUrl}/account`);
    await page.getByLabel("Admin token").fill("a guess");
    await button(page, "Continue").click();
    await expect(page.getByRole("alert")).toHaveText("That is not this server's admin token.");
    await look(page, "setup-token");
    await page.getByLabel("Admin token").fill(adminToken);
    await button(page, "Continue").click();
    await page.getByLabel("Username").fill("noor");
    await page.getByLabel("New password").fill(first);
    await page.getByLabel("Repeat the password").fill(second);
    await button(page, "Create administrator and sign in").click();
    await expect(page.getByText("The two passwords differ.")).toBeVisible();
    await look(page, "setup-administrator");
    expect((await api("GET", "/users")).items).toEqual([]);
    await page.getByLabel("Repeat the password").fill(first);
    await button(page, "Create administrator and sign in").click();
    await expect(page.getByRole("region", { name: "Who you are" })).toContainText("SYSTEM_ADMIN");
    expect(await page.evaluate(() => JSON.stringify([localStorage, sessionStorage]))).not.toContain(adminToken);
  });

  await test.step("an edit outlives the session", async () => {
    await button(page, "New token").click();
    await page.getByRole("textbox", { name: "Name", exact: true }).fill("nightly <b>report</b>");
    await page.getByLabel("Expires").selectOption("After 7 days");
    await api("PUT", "/users/noor/password", { password: second });
    await button(page, "Create token").click();
    const again = page.getByRole("dialog", { name: "Your session has ended" });
    await again.getByLabel("Password", { exact: true }).fill(second);
    await look(page, "session-ended");
    await page.keyboard.press("Escape");
    await button(page, "Sign in").click();
    await expect(again).toBeHidden();
    await expect(page.getByRole("dialog")).toContainText("Your session had ended, so this was not done.");
    await expect(page.getByRole("textbox", { name: "Name", exact: true })).toHaveValue("nightly <b>report</b>");
  });

  await test.step("a token is shown once, and works until it is revoked", async () => {
    await button(page, "Create token").click();
    const token = await page.getByRole("textbox", { name: "Token", exact: true }).inputValue();
    await look(page, "token-issued");
    await button(page, "Done").click();
    const script = apiOf({ controlUrl, adminToken: token });
    const { username, expiresAt } = await script("GET", "/auth/me");
    expect([username, Math.round((Date.parse(expiresAt) - Date.now()) / 86_400_000)]).toEqual(["noor", 7]);
    const mine = page.getByRole("region", { name: "Your API tokens" });
    await expect(mine).toContainText("nightly <b>report</b>");
    expect(await page.content()).not.toContain(token);
    await look(page, "account");
    await mine.getByRole("button", { name: /^Revoke/ }).click();
    await button(page, "Revoke token").click();
    await expect(mine).toContainText("No tokens");
    await expect(script("GET", "/auth/me")).rejects.toThrow("401");
  });

  await test.step("an administrator gives someone a password, and takes it away", async () => {
    await api("POST", "/users", { username: "r&d/joe" });
    const signIn = () =>
      request.post(`${controlUrl}/api/v1/auth/login`, {
        headers: { "X-Requested-With": "test" },
        data: { username: "r&d/joe", password: first },
      });
    await visit(page, "/users/view?name=r%26d%2Fjoe&tab=credentials");
    await button(page, "Set password").click();
    await page.getByLabel("New password").fill(first);
    await page.getByLabel("Repeat the password").fill(first);
    await page.keyboard.press("Enter");
    await takeNotice(page, "Password set");
    await expect(await signIn()).toBeOK();
    await look(page, "user-credentials");
    await button(page, "Remove password").click();
    await page.getByRole("dialog").getByRole("button", { name: "Remove password" }).click();
    await takeNotice(page, "They have no password now");
    expect((await signIn()).status()).toBe(401);
  });

  await test.step("after a change of password only the new one signs in", async () => {
    await page.getByRole("banner").getByRole("button", { name: /noor/ }).click();
    await page.getByRole("menuitem", { name: "Account and tokens" }).click();
    await button(page, "Change password").click();
    await page.getByLabel("Current password").fill(second);
    await page.getByLabel("New password").fill(first);
    await page.getByLabel("Repeat the password").fill(first);
    await page.keyboard.press("Enter");
    await takeNotice(page, "Password changed");
    await page.getByRole("banner").getByRole("button", { name: /noor/ }).click();
    await page.getByRole("menuitem", { name: "Sign out" }).click();
    await page.getByLabel("Username").fill("noor");
    expect((await context.request.get(`${controlUrl}/api/v1/auth/me`)).status()).toBe(401);
    await page.getByLabel("Password", { exact: true }).fill(second);
    await button(page, "Sign in").click();
    await expect(page.getByRole("alert")).toHaveText("The username or password is wrong.");
    await page.getByLabel("Password", { exact: true }).fill(first);
    await button(page, "Sign in").click();
    await expect(page.getByRole("banner")).toContainText("noor");
  });
});

test("single sign-on says why it failed, and returns to the page asked for", async ({
  page,
  context,
  provider,
  emptyControl,
}) => {
  const { controlUrl, api } = await emptyControl(provider);
  await api("POST", "/role-definitions", { name: "editors", groups: ["security"], parents: ["PORTCULLIS_EDITOR"] });
  const asked = `${controlUrl}/approvals?ask=unmark`;
  const start = page.getByRole("link", { name: "Continue with single sign-on" });
  async function allow(tab: Page) {
    await tab.getByLabel("Account").fill("olga");
    await tab.getByLabel("Group").fill("security");
    await button(tab, "Allow").click();
  }

  await page.goto(asked);
  await start.click();
  await button(page, "Deny").click();
  await expect(page.getByRole("alert")).toContainText("Your identity provider refused the sign-in");
  await expect(page.getByRole("main")).not.toContainText(/555|access_denied/);
  await expect(page).toHaveURL(asked);
  await look(page, "sign-in");
  await start.click();
  await allow(page);
  await page.getByLabel("Reason").fill("half written");
  await expect(page).toHaveURL(asked);

  // A session ends when its name gains an entry in the directory, and the page notices when it is next looked at.
  await api("POST", "/users", { username: "olga" });
  await page.evaluate(() => window.dispatchEvent(new Event("visibilitychange")));
  const [tab] = await Promise.all([context.waitForEvent("page"), start.click()]);
  await allow(tab);
  await expect(tab.getByRole("region", { name: "Who you are" })).toContainText("security");
  await tab.close();
  await expect(start).toBeHidden();
  await expect(page.getByLabel("Reason")).toHaveValue("half written");
});
