import type { Page } from "@playwright/test";
import { apiOf, theStack } from "./support/stack";
import { expect, look, takeNotice, test } from "./support/test";

const model = `
permissions:
  - {name: vault-open, resource: vault/door, action: GET}
  - {name: vault-pay, service: billing, resource: billing/transfers, action: POST}
  - {name: vault-repair, resource: vault/lock, action: GET}
roles:
  - {name: vault-keeper, sensitive: true, permissions: [vault-open], parents: [vault-warden]}
  - {name: vault-warden, assigns: [vault-clerk]}
  - {name: vault-master, permissions: [vault-open], breakGlass: {eligible: [vault-warden]}}
  - {name: vault-clerk, permissions: [vault-pay]}
  - {name: vault-locksmith, description: Opens a jammed lock, permissions: [vault-repair], breakGlass: {eligible: [vault-clerk], duration: 90m}}
users:
  - {username: vault.ada, roles: [SYSTEM_ADMIN]}
  - {username: vault.eve, roles: [PORTCULLIS_EDITOR]}
  - {username: vault.kim, roles: [vault-clerk]}
  - {username: vault.lou, roles: [vault-clerk]}
`;

test.beforeAll(async () => {
  const stack = theStack();
  const api = apiOf(stack);
  await api("POST", "/apply?wait=true", model, { "Content-Type": "application/yaml" });
  for (const name of ["vault.ada", "vault.eve", "vault.kim"]) {
    await api("PUT", `/users/${name}/password`, { password: stack.signIn.password });
  }
});

const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
const open = (page: Page, text: string) =>
  page.getByRole("row").filter({ hasText: text }).getByRole("button", { name: "Open" }).click();

test("a sensitive role takes two administrators", async ({ page, pageOf, api, envoy }) => {
  const ask = "/approvals?ask=role&user=vault.kim&role=vault-keeper";
  const [ada, eve] = await Promise.all([pageOf("vault.ada"), pageOf("vault.eve")]);
  await Promise.all([ada.goto(ask), eve.goto(ask), page.goto("/approvals?state=all")]);
  await expect(eve.getByRole("dialog").getByRole("alert")).toContainText("grant what they do not hold");
  expect((await api("GET", "/alerts?user=vault.eve")).items).toEqual([]);

  await ada.getByLabel("Allowed addresses").fill("10.9.0.0/16");
  await ada.getByLabel("Reason").fill("Covers the stocktake");
  await look(ada, "role-request-new");
  await button(ada, "Send request").click();
  await open(ada, "Covers the stocktake");
  await expect(ada.getByRole("dialog")).toContainText("somebody else must approve it");
  await expect(ada.getByRole("radio")).toHaveCount(0);
  const door = async (from: string) => (await envoy("vault.kim", "/vault/door", { from })).status;
  expect(await door("10.9.1.1")).toBe(403);

  await page.getByRole("combobox", { name: "State" }).selectOption("Waiting");
  await expect(page.getByText("Covers the stocktake")).toBeVisible();
  await look(page, "approvals");
  await open(page, "Covers the stocktake");
  await expect(page.getByRole("dialog")).toContainText(/vault-open.*Only from 10\.9\.0\.0\/16.*No end date/);
  await expect(page.getByRole("dialog")).toContainText(/vault-warden.*assign vault-clerk.*glass for vault-master/);
  await page.getByRole("radio", { name: "Approve" }).check();
  await look(page, "role-request");
  await button(page, "Approve request").click();
  await takeNotice(page, "Request approved and carried out");
  expect([await door("10.9.1.1"), await door("10.8.1.1")]).toEqual([200, 403]);

  await button(ada, "Withdraw request").click();
  await expect(ada.getByRole("dialog")).toContainText(/Approved by.*only a pending one can be decided/);

  await api("POST", "/role-requests", { role: "vault-keeper", unmark: true, reason: "Too much paperwork" });
  await page.getByRole("combobox", { name: "State" }).selectOption("Any state");
  await open(page, "Too much paperwork");
  await page.getByRole("radio", { name: "Reject" }).check();
  await button(page, "Reject request").click();
  await expect(page.getByRole("row").filter({ hasText: "Too much paperwork" })).toContainText("Rejected");
  expect((await api("GET", "/role-definitions/vault-keeper")).sensitive).toBe(true);
});

test("a held transaction can be cancelled, and passes with a second person", async ({ page, envoy }) => {
  // The demo holds transfers of over 10,000.
  const body = JSON.stringify({ id: "vault-7", amount: 20_000 });
  const payment = { method: "POST", headers: { "Content-Type": "application/json" }, body };
  const pay = (user: string) => envoy(user, "/billing/transfers", payment);
  // A busy sidecar may give up on control. The sender's repeat changes nothing.
  const hold = (user: string) => expect.poll(async () => (await pay(user)).text).toContain("approval_required");
  await hold("vault.kim");
  await page.goto("/approvals?tab=transactions");
  await open(page, "vault-7");
  await button(page, "Cancel this transaction…").click();
  await page.getByLabel("Why is it cancelled?").fill("Wrong account");
  await look(page, "transaction");
  await button(page, "Cancel transaction").click();
  await takeNotice(page, "Transaction cancelled");

  await hold("vault.lou");
  expect(await pay("vault.kim")).toMatchObject({ status: 200 });
  await page.getByRole("combobox", { name: "State" }).selectOption("Any state");
  await expect(page.getByRole("row").filter({ hasText: "vault-7" })).toContainText([
    /vault\.lou.*Let through.*vault\.kim/,
    /vault\.kim.*Cancelled/,
  ]);
  await look(page, "transactions");
});

test("someone with no administrative right breaks the glass, and is reviewed", async ({ page, pageOf, api, envoy }) => {
  const lock = async () => (await envoy("vault.kim", "/vault/lock")).status;
  const kim = await pageOf("vault.kim");
  await kim.goto("/");
  await expect(kim.getByRole("heading", { name: "Your account" })).toBeVisible();
  await kim.getByRole("link", { name: "break the glass" }).click();
  await expect(kim.getByRole("button", { name: /^Break the glass for/ })).toHaveCount(1);
  expect(await lock()).toBe(403);
  await button(kim, "Break the glass for vault-locksmith").click();
  await kim.getByLabel("Reason").fill("The lock has jammed");
  await kim.getByLabel("For how long").selectOption("15 minutes");
  await look(kim, "break-glass-take");
  await button(kim, "Take the role now").click();
  await expect(kim.getByText(/You hold vault-locksmith until/)).toBeVisible();
  await expect(kim.getByRole("button", { name: /^Take it again/ })).toBeVisible();
  expect(await lock()).toBe(200);
  await look(kim, "break-glass-own");

  await page.goto("/break-glass");
  await expect(page.getByRole("row").filter({ hasText: "The lock has jammed" })).toContainText("In force");
  await look(page, "break-glass");
  await button(kim, "End now").click();
  await button(kim, "End access").click();
  await takeNotice(kim, "Emergency access ended");
  expect(await lock()).toBe(403);

  await expect.poll(async () => (await api("GET", "/audit?user=vault.kim&resource=/vault/lock")).items.length).toBe(3);
  await open(page, "The lock has jammed");
  await expect(page.getByRole("table", { name: "Their requests" })).toContainText(/\/vault\/lock.*Permitted/);
  await page.getByRole("radio", { name: "Not justified" }).check();
  await page.getByRole("textbox", { name: "Note" }).fill("No ticket");
  await look(page, "break-glass-review");
  await button(page, "Record review").click();
  await takeNotice(page, "Review recorded");
  const [use] = (await api("GET", "/break-glass?user=vault.kim")).items;
  expect(use).toMatchObject({ outcome: "unjustified", note: "No ticket", inForce: false });
  expect(Date.parse(use.expiresAt) - Date.parse(use.takenAt)).toBe(15 * 60_000);

  await page.getByRole("tab", { name: "Let through in an outage" }).click();
  await expect(page.getByRole("combobox", { name: "Finding" })).toBeVisible();
  await look(page, "break-glass-outages");
});
