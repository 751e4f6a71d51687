import type { Page } from "@playwright/test";
import { settled } from "./support/look";
import { expect, look, test } from "./support/test";

const writingVerbs = `accept acknowledge activate add allow apply approve assign break cancel change confirm create deactivate
  decide delete deny discard dismiss duplicate edit end enforce forget grant import make mark move new reactivate record
  reject remove rename reopen request reset resolve restore retire revoke roll rotate save set stop switch trim unmark watch withdraw`;
const writing = new RegExp(`^(${writingVerbs.split(/\s+/).join("|")})( |$)`, "i");
/** It shows more of the tester's form. */
const harmless = "Add groups, an address, a time and more";

/** Goes to an address without loading the scripts again. The stop between shows when the last page has gone. */
async function visit(page: Page, address: string) {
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
  await settled(page);
}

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

test("an auditor can read every page, and is offered no write", async ({ pageOf, api }) => {
  const page = await pageOf("ingrid.larsen");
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

test("a tenant's administrator starts in their tenant, and is led to no page that refuses them", async ({ pageOf }) => {
  const page = await pageOf("dana.brooks@alder-foods.example");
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
