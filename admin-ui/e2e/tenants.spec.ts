import { expect, expectEnforced, look, test } from "./support/test";

test("a tenant is created, its plan opens a route, and its own administrator only reads it", async ({
  page,
  signInAs,
  api,
  envoy,
}) => {
  const dialog = page.getByRole("dialog");
  await page.goto("/tenants");
  await expect(page.getByRole("row", { name: /alder-foods/ })).toContainText("plan: enterprise");
  await look(page, "tenants");

  await page.getByRole("button", { name: "New tenant" }).click();
  await dialog.getByLabel("Name").fill("dune-tiles");
  await dialog.getByLabel("Member domains").fill("dune-tiles.example");
  await dialog.getByRole("button", { name: "Add attribute" }).click();
  await dialog.getByLabel("Name of attribute 1").fill("plan");
  await dialog.getByLabel("Value of attribute 1").fill("trial");
  await look(page, "tenant-new");
  await dialog.getByRole("button", { name: "Create tenant" }).click();
  await expect(page.getByText("No members yet")).toBeVisible();

  const rules = [{ effect: "Deny", condition: { "tenant.plan": { equals: "trial" } } }];
  await api("POST", "/apply?wait=true", {
    users: [{ username: "ida@dune-tiles.example", roles: [{ role: "customer", tenant: "dune-tiles" }] }],
    policies: [{ name: "dune-tiles:trial", description: "Closed during the trial", tenant: "dune-tiles", rules }],
  });
  const track = async () => (await envoy("ida@dune-tiles.example", "/t/dune-tiles/shipments")).status;
  expect(await track()).toBe(403);

  await page.getByRole("button", { name: "Edit" }).click();
  await dialog.getByLabel("Value of attribute 1").fill("standard");
  await dialog.getByRole("button", { name: "Review changes" }).click();
  await expect(dialog).toContainText("Changed plan from trial to standard");
  await dialog.getByRole("button", { name: "Save tenant" }).click();
  await expectEnforced(page, "Tenant saved");
  expect(await track()).toBe(200);
  expect((await api("GET", "/tenants/dune-tiles")).attributes).toEqual({
    plan: "standard",
    member_domains: ["dune-tiles.example"],
  });
  await expect(page.getByRole("table", { name: "Members" })).toContainText("ida@dune-tiles.examplecustomer");
  await expect(page.getByRole("table", { name: "Policies" })).toContainText("dune-tiles:trial");
  await look(page, "tenant");

  await api("PATCH", "/tenants/dune-tiles", { attributes: { member_domains: "dunes.example" } });
  await page.reload();
  await expect(page.getByRole("region", { name: "Details" })).toContainText("dunes.example");

  await api("DELETE", "/users/ida@dune-tiles.example");
  await api("DELETE", "/policies/dune-tiles:trial");
  await page.getByRole("button", { name: "Delete", exact: true }).click();
  await dialog.getByRole("button", { name: "Delete tenant" }).click();
  await expect(page.getByRole("link", { name: "alder-foods" })).toBeVisible();
  await expect(page.getByRole("link", { name: "dune-tiles" })).toBeHidden();

  await signInAs("dana.brooks@alder-foods.example");
  await page.goto("/tenants");
  await expect(page.getByRole("table", { name: "Tenants" }).getByRole("link")).toHaveText(["alder-foods"]);
  await page.getByRole("table").getByRole("link").click();
  await expect(page.getByRole("table", { name: "Members" })).toContainText("dana.brooks");
  await expect(page.getByRole("main").getByRole("button", { name: /Edit|Delete/ })).toHaveCount(0);
});
