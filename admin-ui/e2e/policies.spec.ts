import type { Locator, Page } from "@playwright/test";
import { expect, expectEnforced, look, test } from "./support/test";
import { apiOf, theStack } from "./support/stack";

const [seller, accountant] = ["sal.builder", "fin.builder"];

test.beforeAll(async () => {
  const api = apiOf(theStack());
  await api("POST", "/apply?wait=true", {
    version: 1,
    permissions: [{ name: "read-forecasts", service: "intranet", action: "GET", resource: "forecasts/*" }],
    roles: [{ name: "forecaster", permissions: ["read-forecasts"] }],
    users: [
      { username: seller, roles: ["forecaster"], attributes: { department: "SALES", level: 2 } },
      { username: accountant, roles: ["forecaster"], attributes: { department: "FINANCE", level: 2 } },
    ],
  });
});

const button = (within: Page | Locator, name: string) => within.getByRole("button", { name, exact: true });
const group = (within: Page | Locator, name: string) => within.getByRole("group", { name, exact: true });
const jsonOf = (page: Page) => page.getByRole("textbox", { name: "Policy as JSON" });
const checksOf = (page: Page) => page.getByRole("status", { name: "Checks" });
const open = (page: Page, name: string) => page.goto(`/policies/edit?${new URLSearchParams({ name })}`);

async function expectRules(page: Page, rules: unknown[]) {
  await expect(async () => {
    await jsonOf(page).scrollIntoViewIfNeeded();
    expect(JSON.parse(await jsonOf(page).innerText()).rules).toEqual(rules);
  }).toPass();
}

async function typeJson(page: Page, text: string) {
  await jsonOf(page).press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
}

/** Types a key between each two of the page's tasks, as keys arrive on a machine that lags behind them. */
function typeAhead(page: Page, text: string) {
  return page.evaluate(async (keys) => {
    const { port1, port2 } = new MessageChannel();
    for (const key of keys) {
      document.execCommand("insertText", false, key);
      port2.postMessage(0);
      await new Promise((resolve) => (port1.onmessage = resolve));
    }
  }, text);
}

async function enter(field: Locator, text: string) {
  await field.fill(text);
  await field.press("Enter");
  await field.blur();
}

async function addCondition(page: Page, to: Locator, title: string) {
  await button(to, "Add condition").last().click();
  await expect(page.getByRole("menuitem").first()).toBeFocused();
  await page.getByRole("menuitem", { name: title }).press("Enter");
  await expect(page.getByRole("menu")).toBeHidden();
}

/** Drops a handle into the gap above something. */
async function dragAbove(page: Page, handle: Locator, target: Locator, to: RegExp) {
  await expect(checksOf(page)).toHaveAttribute("aria-busy", "false");
  await target.evaluate((element) => element.scrollIntoView({ block: "center" }));
  await handle.hover();
  await page.mouse.down();
  // A finding that arrives meanwhile moves the target, so the pointer follows it as a hand would.
  await expect(async () => {
    const { x, y } = (await target.boundingBox())!;
    await page.mouse.move(x + 40, y - 4, { steps: 4 });
    await expect(page.getByRole("status").filter({ hasText: to })).toHaveCount(1, { timeout: 2000 });
  }).toPass();
  await page.mouse.up();
}

async function carry(page: Page, handle: Locator, arrow: string, to: RegExp, last = "Space") {
  await handle.press("Space");
  await expect(handle).toHaveAttribute("aria-pressed", "true");
  // The library listens for keys only from a later task.
  await page.evaluate(() => new Promise((resolve) => setTimeout(resolve)));
  await page.keyboard.press(arrow);
  await expect(page.getByRole("status").filter({ hasText: to })).toHaveCount(1);
  await page.keyboard.press(last);
}

async function agree(page: Page, action: string, notice: string) {
  await button(page.getByRole("dialog"), action).click();
  await expectEnforced(page, notice);
}

test("a policy is built by mouse and keyboard, enforced, changed, restored and deleted", async ({
  page,
  api,
  envoy,
}) => {
  const name = "Forecasts / Q1 50%?";
  const statusFor = async (user: string) => (await envoy(user, "/forecasts/q1", { from: "203.0.113.9" })).status;
  expect(await statusFor(seller)).toBe(200);
  await expect
    .poll(async () => (await api("GET", `/audit?user=${seller}&resource=/forecasts/q1`)).items)
    .not.toEqual([]);

  await page.goto("/policies");
  await expect(page.getByRole("row", { name: /Ledger from the office/ })).toContainText("Shadow");
  await look(page, "policies");
  await page.getByRole("link", { name: "New policy" }).click();
  await expect(page.getByRole("link", { name: /Only at certain hours/ })).toBeVisible();
  await look(page, "policy-new");
  await page.getByRole("link", { name: /Rules of my own/ }).click();
  await button(page, "Review and save").click();
  await expect(page.getByText("List some resources, or choose all of them.")).toBeVisible();
  await page.getByRole("textbox", { name: "Name", exact: true }).fill(name);
  await enter(page.getByRole("combobox", { name: "Resources" }), "forecasts/q1");

  const [first, second] = [group(page, "Rule 1"), group(page, "Rule 2")];
  const sales = { "user.department": { in: ["SALES"] } };
  const junior = { "user.level": { lt: 3 } };
  const away = { not: { "environment.ip_address": { inCidr: ["198.51.100.0/24"] } } };
  await addCondition(page, first, "In a department");
  await enter(group(first, "Condition 1").getByLabel("Value", { exact: true }), "SALES");
  await addCondition(page, first, "Group of conditions");
  await addCondition(page, group(first, "Group 2"), "Outside a network");
  const network = group(first, "Condition 2.1");
  await enter(network.getByLabel("Value", { exact: true }), "the office");
  await expect(network).toContainText(/error: .*the office/);
  await expect(checksOf(page)).toHaveText("1 error");
  await network.getByLabel("Value", { exact: true }).press("Backspace");
  await enter(network.getByLabel("Value", { exact: true }), "198.51.100.0/24");
  await addCondition(page, first, "Has an attribute");
  await page.keyboard.type("level");
  await group(first, "Condition 3").getByLabel("Comparison").selectOption("is less than");
  await group(first, "Condition 3").getByLabel("Value", { exact: true }).fill("3");
  await expectRules(page, [{ effect: "Deny", condition: { and: [sales, { or: [away] }, junior] } }]);

  await dragAbove(page, button(first, "Move condition 3"), network, /Moving condition 3 to the place before 2\.1/);
  const refusal = { effect: "Deny", condition: { and: [sales, { or: [junior, away] }] } };
  await expectRules(page, [refusal]);
  await carry(page, button(first, "Move condition 2.1"), "ArrowUp", /Moving condition 2.1 to the place before 2\./);
  await expectRules(page, [{ effect: "Deny", condition: { and: [sales, junior, { or: [away] }] } }]);
  await expect(button(first, "Move condition 2")).toBeFocused();
  await carry(page, button(first, "Move condition 2"), "ArrowDown", /Moving condition 2 to the place before 3\.1/);
  await carry(page, button(first, "Move group 2"), "ArrowUp", /Moving group 2 to the place before 1/, "Escape");
  await expectRules(page, [refusal]);

  await button(page, "Add rule").click();
  await second.getByLabel("Effect").selectOption("Permit");
  await dragAbove(page, button(page, "Move rule 2"), first, /Moving rule 2 to the place before rule 1/);
  await expectRules(page, [{ effect: "Permit" }, refusal]);
  await expect(second).toContainText("An earlier rule decides before this one is reached");
  await expect(page.getByRole("region", { name: "Conflicts" })).toContainText("It can permit any user");
  await expect(page.getByRole("region", { name: "In plain words" })).toContainText("a refusal of the same priority");
  await look(page, "policy-conflict");
  await carry(page, button(page, "Move rule 1"), "ArrowDown", /Moving rule 1 to the end/);
  await expectRules(page, [refusal, { effect: "Permit" }]);
  await button(page, "Remove rule 2").click();
  await expect(checksOf(page)).toHaveText("No errors or conflicts");
  await expect(page.getByRole("region", { name: "In plain words" })).toContainText("the user’s level is less than 3");

  await button(page, "Review and save").click();
  await expect(page.getByRole("region", { name: "Who loses access" })).toContainText(seller);
  await look(page, "policy-review");
  await agree(page, "Create policy", "Policy created");
  expect([await statusFor(seller), await statusFor(accountant)]).toEqual([403, 200]);

  await expect(page.getByRole("heading", { name, level: 1 })).toBeVisible();
  await enter(group(first, "Condition 1").getByLabel("Value", { exact: true }), "FINANCE");
  await button(page, "Review and save").click();
  await agree(page, "Save policy", "Policy saved");
  await expect(page.getByRole("main")).toContainText("Saved. Enforced by 2 of 2 sidecars.");
  expect(await statusFor(accountant)).toBe(403);

  await page.getByRole("tab", { name: "History" }).click();
  await expect(group(page, "Changes in version 2").getByRole("insertion")).toContainText("FINANCE");
  await page.getByRole("button", { name: /^Version 1/ }).click();
  await page.getByText("Made by restoring it").click();
  await expect(group(page, "What restoring would change").getByRole("deletion")).toContainText("FINANCE");
  await look(page, "policy-history");
  await button(page, "Restore this version").click();
  await agree(page, "Restore version", "Version 1 restored");
  expect([await statusFor(seller), await statusFor(accountant)]).toEqual([403, 200]);

  await button(page, "Delete").click();
  await expect(page.getByRole("region", { name: "Who gains access" })).toContainText(seller);
  await agree(page, "Delete policy", "Policy deleted");
  expect(await statusFor(seller)).toBe(200);
  await page.getByRole("table", { name: "Latest deletions" }).getByRole("link", { name }).click();
  await button(page, "Restore this version").click();
  await agree(page, "Restore version", "Version 3 restored");
  await expect(page.getByRole("tab", { name: "Builder" })).toBeVisible();
  expect(await statusFor(seller)).toBe(403);
});

test("the builder and the JSON lose nothing of each other's, or of another administrator's", async ({
  page,
  api,
  stack,
}) => {
  const odd = [
    `{"user.quota":{"gt":12345678901234567890.10}}`,
    `{"timeOfDay":{"gte":"22:00","lt":"06:00"}}`,
    `{"equals":[["a",1],{"var":"token.pair"}]}`,
    `{"not":{"not":{"userAttribute.note":{"equals":"two\\nlines"}}}}`,
    `{"user.strikes":{"exists":true,"gt":2}}`,
    `{"cel":"user.level * 2 != 7"}`,
  ];
  const text = (effect: string, parts: string[]) =>
    `{"name":"Oddities","id":"P-7","target":{"resources":["forecasts/odd"]},"rules":[{"effect":"${effect}","condition":{"or":[${parts}]}}]}`;
  await api("POST", "/policies", text("Deny", [`{"user.quota":{"gt":1.50}}`]));
  await open(page, "Oddities");

  await typeJson(page, `{"name":"Oddities","description":""}`);
  for (const key of ["ArrowLeft", "ArrowLeft"]) await page.keyboard.press(key);
  await typeAhead(page, "hasty");
  await expect(page.getByLabel("Description")).toHaveValue("hasty");
  await expect(jsonOf(page)).toHaveText(`{"name":"Oddities","description":"hasty"}`);

  // Typing over an underlined finding must not breach the content security policy.
  await expect(jsonOf(page).locator(".cm-lintRange").first()).toHaveText("{");
  await typeJson(page, text("permit", odd));
  await expect(page.getByLabel("Effect")).toHaveValue("Permit");
  await expect(group(page, "Condition 3")).toContainText("Kept exactly as written");
  await typeJson(page, text("Deny", odd).slice(0, -1));
  await expect(checksOf(page)).toHaveText("The JSON has a mistake");
  await expect(page.getByLabel("Effect")).toBeDisabled();
  await expect(button(page, "Review and save")).toBeDisabled();
  await page.getByRole("tab", { name: "History" }).click();
  await page.getByRole("tab", { name: "Builder" }).click();
  await page.getByRole("link", { name: "Policies" }).last().click();
  await button(page, "Keep editing").click();
  await look(page, "policy-json-mistake");
  await jsonOf(page).press("ControlOrMeta+End");
  await page.keyboard.insertText("}");
  await expect(page.getByLabel("Effect")).toHaveValue("Deny");
  await typeJson(page, `{"name": "Oddities", "rules": {}}`);
  await expect(page.getByRole("alert")).toHaveText("rules must be a list in [ ].");
  await button(page, "Go back to that JSON").click();

  await carry(page, button(page, "Move condition 3"), "ArrowUp", /Moving condition 3 to the place before 2/);
  await api("PATCH", "/policies/Oddities", { description: "Theirs" });
  await button(page, "Review and save").click();
  await button(page, "Save policy").click();

  // What the check finds goes above the button, and must be seen before saving.
  let release = () => {};
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/api/v1/replay/policy/check*", (route) => released.then(() => route.continue()));
  await button(page, "Combine both and review").click();
  await button(page, "Review and save").click();
  await expect(page.getByRole("region", { name: "Who loses access" })).toBeVisible();
  await expect(button(page, "Save policy")).toBeDisabled();
  release();
  await agree(page, "Save policy", "Policy saved");
  const stored = await (await page.request.get(`${stack.controlUrl}/api/v1/policies/Oddities`)).text();
  expect(stored).toContain(`{"or":[${[odd[0], odd[2], odd[1], ...odd.slice(3)]}]}`);
  expect(JSON.parse(stored)).toMatchObject({ id: "P-7", description: "Theirs" });
  await expect(page.getByRole("main")).toContainText("Saved. Enforced by");
  await expect(group(page, "Condition 1").getByLabel("Value", { exact: true })).toHaveValue("12345678901234567890.10");
  await api("DELETE", "/policies/Oddities");
});

test("a template is tried in shadow mode, and then enforced", async ({ page, api, envoy }) => {
  const statusFrom = async (from: string) => (await envoy(accountant, "/forecasts/board", { from })).status;
  await page.goto("/policies/new?start=ip_restricted");
  const name = page.getByRole("textbox", { name: "Name", exact: true });
  await name.fill("Large transfers");
  await expect(page.getByText("Another policy has this name.")).toBeVisible();
  await name.fill("Board forecasts");
  await page.getByRole("radiogroup", { name: "Status" }).getByText("Shadow").click();
  await enter(page.getByRole("combobox", { name: "Resources" }), "forecasts/board");
  await enter(page.getByLabel("Address ranges").first(), "198.51.100.0/24");
  await expect(checksOf(page)).toHaveText("No errors or conflicts");
  await look(page, "policy-template");
  await button(page, "Review and save").click();
  await agree(page, "Create policy", "Policy created");

  expect([await statusFrom("198.51.100.7"), await statusFrom("203.0.113.9")]).toEqual([200, 200]);
  await expect.poll(async () => (await api("GET", "/audit?shadowDiffers=Board+forecasts")).items).toHaveLength(1);
  await page.getByRole("tab", { name: "Shadow results" }).click();
  await expect(group(page, "Would refuse").getByText("1", { exact: true })).toBeVisible();
  await expect(page.getByRole("row", { name: accountant })).toContainText("Would refuse");
  await look(page, "policy-shadow");

  await button(page, "Enforce").click();
  await expect(page.getByRole("region", { name: "Who loses access" })).toContainText(accountant);
  await agree(page, "Enforce policy", "Policy taken out of shadow mode");
  expect([await statusFrom("198.51.100.7"), await statusFrom("203.0.113.9")]).toEqual([200, 403]);
});

test("an auditor only reads a policy, and a tenant's administrator cannot permit", async ({ page, signInAs }) => {
  await open(page, "Confidential documents");
  await expect(checksOf(page)).toHaveText("No errors or conflicts");
  await look(page, "policy-builder");

  await signInAs("ingrid.larsen");
  await page.reload();
  await expect(page.getByLabel("Effect")).toBeDisabled();
  await expect(page.getByRole("main").getByRole("button")).toHaveCount(0);
  await look(page, "policy-read-only");

  await signInAs("dana.brooks@alder-foods.example");
  await page.goto("/policies/new?start=rules");
  await expect(page.getByRole("textbox", { name: "Name", exact: true })).toHaveValue("alder-foods:");
  await expect(page.getByLabel("Effect").getByRole("option")).toHaveText(["Refuse"]);
});
