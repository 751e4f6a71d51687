import { expect, expectEnforced, look, test, visit } from "./support/test";

test("roles are found in the list and the picture, and edited without loss", async ({ page, api, envoy }) => {
  const name = "<i>yard/../crew</i> 100%?#";
  const path = `/role-definitions/${encodeURIComponent(name)}`;
  const untouched = {
    name,
    parents: ["warehouse-operator"],
    groups: ["CN=Yard,OU=Teams"],
    expiresAt: "2099-01-01T10:20:30Z",
    constraints: { or: [{ "user.level": { gte: 1 } }, { "user.office": { equals: "Rotterdam" } }] },
  };
  await api("POST", "/role-definitions", untouched);
  await api("POST", "/users", { username: "yusuf.yard", attributes: { level: 1 }, roles: [{ role: name }] });
  const dialog = page.getByRole("dialog");
  const button = (label: string) => page.getByRole("button", { name: label, exact: true });
  const status = async (resource: string) => (await envoy("yusuf.yard", resource, { from: "10.9.0.1" })).status;
  async function act(item: string) {
    await button("More actions").click();
    await page.getByRole("menuitem", { name: item }).click();
  }

  await test.step("the list and the hierarchy", async () => {
    await page.goto("/roles");
    await expect(page.getByRole("table", { name: "Roles" })).toBeVisible();
    await look(page, "roles");
    await page.getByLabel("Search roles").fill("YARD/..");
    await expect(page.locator("tbody tr")).toHaveText([/crew.*warehouse-operator/]);
    await page.getByRole("tab", { name: "Hierarchy" }).click();
    const boxes = page.getByRole("list", { name: "Role hierarchy" }).getByRole("link");
    await expect(boxes.filter({ hasText: /^sales-manager/ })).toContainText("Inherits from");
    await look(page, "roles-hierarchy");
    await boxes.filter({ hasText: name }).click();
    await expect(boxes).toHaveText([/^employee/, /^staff/, /^warehouse-operator/, /crew/]);
    await page.getByRole("link", { name: "Open this role" }).click();
    await expect(page.getByRole("heading", { level: 1 })).toHaveText(name);
    await expect(page.getByRole("row", { name: /read-stock/ })).toContainText("It inherits from warehouse-operator");
    await look(page, "role");
  });

  await test.step("a deny is added, beside another administrator's edit", async () => {
    expect(await status("/logistics/stock/7")).toBe(200);
    await page.getByRole("link", { name: "Edit", exact: true }).click();
    await page.getByRole("combobox", { name: "Denies" }).fill("read-stock");
    await page.getByRole("option", { name: "read-stock" }).click();
    await page.getByRole("link", { name: "Cancel" }).click();
    await button("Keep editing").click();
    await api("PATCH", path, { description: "Works outside" });
    await button("Review and save").click();
    await button("Save role").click();
    await expect(page.getByRole("group", { name: "Their changes" })).toContainText("Works outside");
    await button("Combine both and review").click();
    await button("Review and save").click();
    await button("Save role").click();
    await expect(page.getByRole("row", { name: /read-stock/ })).toContainText("Denied directly");
    expect(await api("GET", path)).toMatchObject({
      ...untouched,
      description: "Works outside",
      denies: ["read-stock"],
    });
    expect([await status("/logistics/stock/7"), await status("/logistics/shipments/7")]).toEqual([403, 200]);
  });

  await test.step("its other conditions are edited, and one on the address leaves the address field alone", async () => {
    const addresses = { "environment.ip_address": { inCidr: ["10.0.0.0/8"] } };
    await page.getByRole("link", { name: "Edit", exact: true }).click();
    await page.getByLabel("Allowed addresses").fill("10.0.0.0/8");
    await button("Remove condition 2").click();
    await look(page, "role-edit");
    await button("Remove condition 1").click();
    await button("Use no condition").click();
    await button("Add condition").click();
    await page.getByRole("menuitem", { name: "Outside a network" }).click();
    await page.getByLabel("Comparison").selectOption("is within");
    await page.getByRole("combobox", { name: "Value", exact: true }).fill("10.9.0.0/16");
    await page.keyboard.press("Enter");
    await button("Review and save").click();
    await button("Save role").click();
    await expect(page.getByRole("group", { name: "Details" })).toContainText("is within 10.9.0.0/16");
    expect((await api("GET", path)).constraints).toEqual({
      ...addresses,
      and: [{ "environment.ip_address": { inCidr: ["10.9.0.0/16"] } }],
    });
    expect(await status("/logistics/shipments/7")).toBe(200);
  });

  await test.step("it is switched off, and deleted once nobody is assigned it", async () => {
    await act("Delete");
    await expect(dialog.getByRole("group", { name: "What uses this role" })).toContainText("yusuf.yard");
    await look(page, "role-in-use");
    await button("Done").click();
    await act("Switch off");
    await button("Switch off").click();
    await expect(dialog).toBeHidden();
    expect(await status("/logistics/shipments/7")).toBe(403);
    await api("DELETE", "/users/yusuf.yard");
    await act("Delete");
    await button("Delete role").click();
    await expect(page).toHaveURL("/roles");
    await expect(api("GET", path)).rejects.toThrow("404");
  });
});

test("a separation is refused while somebody breaks it, and then keeps two roles apart", async ({ page, api }) => {
  const roles = ["order-maker", "order-checker"];
  for (const name of roles) await api("POST", "/role-definitions", { name });
  await api("POST", "/users", { username: "olga.orders", roles: roles.map((role) => ({ role })) });
  const assignSecond = () => api("POST", "/roles/olga.orders", { role: "order-checker" });
  const dialog = page.getByRole("dialog");
  const button = (name: string) => page.getByRole("button", { name, exact: true });

  await page.goto("/separations");
  await button("New separation").click();
  await dialog.getByLabel("Name").fill("orders");
  for (const role of roles) {
    await dialog.getByRole("combobox", { name: "Roles" }).fill(role);
    await page.getByRole("option", { name: role }).click();
  }
  await dialog.getByLabel("Name").click();
  await button("Create separation").click();
  await expect(dialog.getByRole("alert")).toContainText("olga.orders");
  await look(page, "separation-new");
  await api("DELETE", "/roles/olga.orders/order-checker");
  await button("Create separation").click();
  await expectEnforced(page, "Separation created");
  await expect(assignSecond()).rejects.toThrow("409");

  await button("Edit orders").click();
  await dialog.getByLabel("Description").fill("Nobody checks their own order");
  await button("Save separation").click();
  await expect(page.getByRole("row", { name: /Nobody checks their own order/ })).toContainText("order-maker");
  await look(page, "separations");

  await button("Delete orders").click();
  await button("Delete separation").click();
  await expect(button("Delete orders")).toBeHidden();
  await assignSecond();
});

test("an auditor is offered no change, and a tenant's administrator none to a shared role", async ({
  page,
  signInAs,
}) => {
  await signInAs("ingrid.larsen");
  await page.goto("/roles/view?name=staff");
  await expect(page.getByRole("table", { name: "Assigned users" })).toBeVisible();
  await expect(page.getByRole("link", { name: "Edit", exact: true })).toBeHidden();
  await expect(page.getByRole("button", { name: "Assign to a user" })).toBeHidden();
  await page.getByRole("link", { name: "Open in the matrix" }).click();
  await page.getByRole("grid").press("d");
  await expect(page.getByRole("grid")).toHaveAttribute("aria-readonly", "true");
  await expect(page.getByRole("button", { name: "Review and save" })).toBeHidden();

  await signInAs("dana.brooks@alder-foods.example");
  await page.goto("/matrix?roles=customer");
  await page.getByRole("grid").press("Space");
  await expect(page.getByRole("region", { name: "Selected cell" })).toContainText("you cannot change it");
  await expect(page.getByRole("button", { name: "Review and save" })).toBeHidden();

  await visit(page, "/roles/edit");
  await page.getByRole("textbox", { name: "Name", exact: true }).fill("alder-foods:tracker");
  await page.getByRole("combobox", { name: "Grants" }).fill("portal-track");
  await page.getByRole("option", { name: "portal-track" }).click();
  await expect(page.getByRole("combobox", { name: "Denies" })).toBeHidden();
  await page.getByRole("button", { name: "Review and save" }).click();
  await page.getByRole("button", { name: "Create role" }).click();
  await expect(page.getByRole("row", { name: /portal-track/ })).toContainText("Granted directly, with limits");
});
