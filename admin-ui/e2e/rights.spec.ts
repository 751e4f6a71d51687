import type { Page } from "@playwright/test";
import { settled } from "./support/look";
import { expect, look, test, visit } from "./support/test";

const writingVerbs = `accept acknowledge activate add allow apply approve assign break cancel change confirm create deactivate
  decide delete deny discard dismiss duplicate edit end enforce forget grant import make mark move new reactivate record
  reject remove rename reopen request reset resolve restore retire revoke roll rotate save set stop switch trim unmark watch withdraw`;
const writing = new RegExp(`^(${writingVerbs.split(/\s+/).join("|")})( |$)`, "i");
/** It shows more of the tester's form. */
const harmless = "Add groups, an address, a time and more";

/** Without the links to entries, which anybody can name like a verb. */
function usableControls(page: Page) {
  return page
    .locator("main, [role=dialog], [role=menu]")
    .locator("button, a[href]:not(:has(bdi))")
    .evaluateAll((controls) =>
      controls
        .filter((control) => control.checkVisibility() && !control.matches(":disabled, [role=tab]"))
        .map((control) => (control.ariaLabel ?? control.textContent).trim()),
    );
}

/** What the page, its first menu and its tabs offer that is named like a write. */
async function writesOffered(page: Page) {
  await settled(page);
  const names = await usableControls(page);
  if ((await page.getByRole("dialog").count()) === 0) {
    for (const menu of await page.locator("main [aria-haspopup=menu]:visible").first().all()) {
      await menu.click();
      await page.getByRole("menu").waitFor();
      names.push(...(await usableControls(page)));
      await menu.click();
      await page.getByRole("menu").waitFor({ state: "hidden" });
    }
    for (const tab of (await page.getByRole("tab").all()).slice(1)) {
      await tab.click();
      await expect(tab).toHaveAttribute("aria-selected", "true");
      await settled(page);
      names.push(...(await usableControls(page)));
    }
  }
  return [...new Set(names)].filter((name) => writing.test(name) && name !== harmless);
}

async function navigationOf(page: Page) {
  const links = page.getByRole("navigation", { name: "Main" }).getByRole("link");
  await links.first().waitFor();
  return links.evaluateAll((all) => all.map((link) => link.getAttribute("href")!));
}

function refusalsOn(page: Page) {
  const refused: string[] = [];
  page.on("response", (response) => response.status() === 403 && refused.push(response.url()));
  return refused;
}

test("an auditor can read every page, and is offered no write", async ({ page, signInAs, api }) => {
  await signInAs("ingrid.larsen");
  const refused = refusalsOn(page);
  const idOf = async (listing: string) => (await api("GET", listing)).items[0].id;
  await page.goto("/");
  const listed = await navigationOf(page);
  expect(listed).toEqual(expect.arrayContaining(["/", "/users", "/policies", "/audit", "/settings"]));
  for (const address of [
    ...listed,
    "/users/view?name=henrik.dahl",
    "/roles/view?name=treasurer",
    "/roles/edit?name=treasurer",
    "/policies/edit?name=Production+deployments",
    "/policies/new",
    "/permissions/discover",
    "/permissions?name=read-tickets",
    "/tenants?name=alder-foods",
    "/least-privilege?role=treasurer",
    `/alerts?id=${await idOf("/alerts?state=open")}`,
    `/approvals?id=${await idOf("/role-requests?state=pending")}`,
    `/approvals?tab=transactions&id=${await idOf("/approvals?state=pending")}`,
    `/break-glass?id=${await idOf("/break-glass?state=pending")}`,
  ]) {
    await visit(page, address);
    expect.soft(await writesOffered(page), address).toEqual([]);
  }
  expect(refused).toEqual([]);
});

test("a tenant's administrator starts in their tenant, and is led to no page that refuses them", async ({
  page,
  signInAs,
}) => {
  await signInAs("dana.brooks@alder-foods.example");
  const refused = refusalsOn(page);
  await page.goto("/");
  await expect(page.getByRole("heading", { name: "Dashboard" })).toBeVisible();
  await expect(page.getByRole("banner")).toContainText("Tenant: alder-foods");
  await look(page, "tenant-administrator");
  const listed = await navigationOf(page);
  expect(listed).not.toContain("/settings");
  const writes = [];
  for (const address of listed) {
    await visit(page, address);
    writes.push(...(await writesOffered(page)));
  }
  expect(writes).toEqual(expect.arrayContaining(["New user", "New role", "Request a role"]));
  expect(refused).toEqual([]);
});

test("rights are read again from a busy server and when roles change, but not after every write", async ({
  page,
  api,
  stack,
  signInAs,
}) => {
  await api("POST", "/users", { username: "rita.rights", roles: ["PORTCULLIS_EDITOR"] });
  await api("PUT", "/users/rita.rights/password", { password: stack.signIn.password });
  await signInAs("rita.rights");
  await page.clock.setFixedTime(Date.now());
  let reads = 0;
  await page.route("**/auth/rights", (route) => route.fulfill({ status: 503 }), { times: 2 });
  page.on("response", (response) => response.ok() && response.url().endsWith("/auth/rights") && reads++);
  await page.goto("/tenants");
  const create = page.getByRole("button", { name: "New tenant" });
  await create.click();
  await page.getByRole("dialog").getByLabel("Name").fill("alder-foods");
  // A write that is refused reads the page again too.
  const save = page.getByRole("button", { name: "Create tenant" });
  await Promise.all([page.waitForResponse("**/auth/me"), save.click()]);
  await expect(page.getByRole("dialog").getByRole("alert")).toBeVisible();

  await api("PATCH", "/users/rita.rights", { roles: ["PORTCULLIS_AUDITOR"] });
  await save.click();
  await expect(create).toBeHidden();
  expect(reads).toBe(2);
});
