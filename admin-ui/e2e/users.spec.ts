import { expect, expectEnforced, look, test, visit } from "./support/test";

const office = "198.51.100.7";

test("a user's life, from creation to deletion", async ({ page, api, envoy }) => {
  const name = "<b>ops/../night</b> & co?#";
  const path = `/users/${encodeURIComponent(name)}`;
  await api("POST", "/permission-definitions", { name: "read-rota", resource: "rota/*", action: "GET" });
  await api("POST", "/role-definitions", { name: "rota-reader", permissions: ["read-rota"] });
  await api("POST", "/role-definitions", { name: "rota-lead", parents: ["rota-reader"] });
  const dialog = page.getByRole("dialog");
  const button = (label: string) => page.getByRole("button", { name: label, exact: true });
  const status = async (from: string) => (await envoy(name, "/rota/today", { from })).status;

  await test.step("create, with typed attributes and a guard on unsaved edits", async () => {
    await page.goto("/users");
    await expect(page.getByRole("table", { name: "Users" })).toBeVisible();
    await look(page, "users");
    await button("New user").click();
    await dialog.getByLabel("Username").fill(name);
    await button("Add attribute").click();
    await dialog.getByLabel("Name of attribute 1").fill("limit");
    await dialog.getByLabel("Type of attribute 1").selectOption("Number");
    await dialog.getByLabel("Value of attribute 1").fill("9007199254740993");
    await button("Add attribute").click();
    await dialog.getByLabel("Name of attribute 2").fill("limit");
    await dialog.getByLabel("Value of attribute 2").fill("007");
    await button("Create user").click();
    await expect(dialog.getByText("Another attribute has this name.")).toBeVisible();
    await look(page, "users-new");
    await dialog.getByLabel("Name of attribute 2").fill("badge");
    await button("Cancel").click();
    await button("Keep editing").click();
    await expect(dialog.getByLabel("Username")).toHaveValue(name);
    await button("Create user").click();
    await expect(page.getByRole("heading", { level: 1 })).toHaveText(name);
  });

  await test.step("a clash is shown, and both edits survive", async () => {
    await button("Edit").click();
    await expect(dialog.getByLabel("Username")).toBeDisabled();
    await dialog.getByLabel("Email").fill("night@larkspur.example");
    await api("PATCH", path, { attributes: { desks: { north: [1, null] } } });
    await button("Save user").click();
    await expect(page.getByRole("group", { name: "Their changes" })).toContainText("north");
    await button("Combine both and review").click();
    await button("Save user").click();
    await expect(dialog).toBeHidden();
    await expect(page.getByRole("region", { name: "Profile" })).toContainText("9007199254740993");
    expect(await api("GET", path)).toMatchObject({
      email: "night@larkspur.example",
      attributes: { badge: "007", desks: { north: [1, null] } },
    });
  });

  await test.step("going back with edits asks first, and a clash on one field keeps theirs", async () => {
    await button("Edit").click();
    await dialog.getByLabel("Email").fill("mine@larkspur.example");
    await page.evaluate(() => history.back());
    await button("Keep editing").click();
    await api("PATCH", path, { email: "theirs@larkspur.example" });
    await button("Save user").click();
    await expect(page.getByText("You both changed the same field")).toBeVisible();
    await expect(button("Combine both and review")).toBeHidden();
    await look(page, "users-clash");
    await button("Discard mine and load theirs").click();
    await expect(dialog.getByLabel("Email")).toHaveValue("theirs@larkspur.example");
    await button("Cancel").click();
    await expect(dialog).toBeHidden();
    expect((await api("GET", path)).email).toBe("theirs@larkspur.example");
  });

  await test.step("a relationship and a limited role, which Envoy obeys", async () => {
    await button("Add a relationship").click();
    await dialog.getByLabel("Relation", { exact: false }).and(page.getByRole("textbox")).fill("covers");
    await dialog.getByLabel("Resource").fill("rota/night/*");
    await button("Save relationship").click();
    await expect(page.getByRole("table", { name: "Relationships" })).toContainText("rota/night/*");

    await button("Assign a role").click();
    const role = dialog.getByRole("combobox", { name: "Role" });
    await role.fill("rota-r");
    await page.getByRole("option", { name: "rota-reader" }).click();
    await role.fill("rota-l");
    await role.press("Enter");
    await role.blur();
    await expect(role, "a role that was typed over is not assigned").toHaveValue("");
    await role.fill("rota-l");
    await page.getByRole("option", { name: "rota-lead" }).click();
    await dialog.getByLabel(/^Ends/).fill("2099-06-30T17:00");
    await dialog.getByLabel("Allowed addresses").fill("198.51.100.0/24");
    await dialog.getByLabel(/^Each day from/).fill("09:00");
    await button("Assign role").click();
    await expect(dialog.getByText("Give both times, or clear both.")).toBeVisible();
    await look(page, "users-assign");
    await dialog.getByLabel(/^Each day from/).clear();
    await button("Assign role").click();
    await expectEnforced(page, "Role assigned");
    expect((await api("GET", path)).roles).toEqual([
      {
        role: "rota-lead",
        expiresAt: "2099-06-30T15:00:00Z",
        constraints: { "environment.ip_address": { inCidr: ["198.51.100.0/24"] } },
      },
    ]);
    expect([await status(office), await status("203.0.113.9")]).toEqual([200, 403]);
    await look(page, "user");
  });

  await test.step("effective permissions and activity", async () => {
    await page.getByRole("tab", { name: "Effective permissions" }).click();
    await expect(page.getByRole("row", { name: /read-rota/ })).toContainText(
      /Assigned role rota-lead, which inherits rota-reader.*30 Jun 2099.*Only from 198\.51\.100\.0\/24/,
    );
    await look(page, "user-permissions");
    await page.getByRole("tab", { name: "Activity" }).click();
    const requests = page.getByRole("table", { name: "Recent requests" });
    await expect(requests.getByRole("row", { name: /rota\/today/ })).toHaveText([/Refused/, /Permitted/]);
    await expect(page.getByRole("table", { name: "Changes to this user" })).toContainText("Added role rota-lead");
    await look(page, "user-activity");
  });

  await test.step("deactivate, and find them by search and filter", async () => {
    await button("Deactivate").click();
    await button("Deactivate user").click();
    await expectEnforced(page, "User deactivated");
    expect(await status(office)).toBe(403);
    await page.getByRole("main").getByRole("link", { name: "Users" }).click();
    await button("Next").click();
    await expect(page.getByText("Page 2")).toBeVisible();
    await page.getByLabel("Search users").fill("B>OPS/");
    await expect(page.getByRole("table", { name: "Users" }).getByRole("link")).toHaveText([name]);
    await page.getByLabel("Status").selectOption("Active");
    await expect(page.getByText("No user matches")).toBeVisible();
    await button("Clear filters").click();
    await expect(page).toHaveURL("/users");
    await expect(page.getByLabel("Search users")).toHaveValue("");
    await page.getByLabel("Status").selectOption("Deactivated");
    await page.getByRole("link", { name }).click();
  });

  await test.step("reactivate, end the relationship, and delete only once confirmed", async () => {
    await button("Reactivate").click();
    await button("Reactivate user").click();
    await expectEnforced(page, "User reactivated");
    expect(await status(office)).toBe(200);
    await button("End covers rota/night/*").click();
    await button("End relationship").click();
    await expect(page.getByText("No relationships")).toBeVisible();

    async function askToDelete() {
      await button("More actions").click();
      await page.getByRole("menuitem", { name: "Delete user" }).click();
      await expect(dialog).toContainText(`Delete ${name}?`);
    }
    await askToDelete();
    await expect(button("Cancel")).toBeFocused();
    await page.keyboard.press("Enter");
    await expect(dialog).toBeHidden();
    expect(await status(office)).toBe(200);
    await askToDelete();
    await button("Delete user").click();
    await expectEnforced(page, "User deleted");
    expect(await status(office)).toBe(403);
    await expect(api("GET", path)).rejects.toThrow("404");
  });
});

test("changing one assignment leaves the rest of it, and its twin, alone", async ({ page, api }) => {
  const condition = { "user.level": { gte: 2 }, "environment.ip_address": { inCidr: ["10.0.0.0/8"] } };
  const limited = { role: "employee", expiresAt: "2099-01-01T10:20:30Z", constraints: condition };
  await api("POST", "/users", { username: "twin.holder", roles: [{ role: "employee" }, limited] });
  await page.goto("/users/view?name=twin.holder");

  await page.getByRole("button", { name: "Revoke employee" }).first().click();
  await expect(page.getByRole("dialog")).toContainText(/keep this role through another assignment \(Until 1 Jan 2099/);
  await page.getByRole("button", { name: "Revoke role" }).click();
  await expectEnforced(page, "Role revoked");
  await expect(page.getByRole("button", { name: "Edit limits of employee" })).toHaveCount(1);

  await page.getByRole("button", { name: "Edit limits of employee" }).click();
  await page.getByLabel("Allowed addresses").fill("10.1.0.0/16");
  await page.getByRole("button", { name: "Save limits" }).click();
  await expect(page.getByRole("table", { name: "Roles" })).toContainText("Only from 10.1.0.0/16");
  expect((await api("GET", "/users/twin.holder")).roles).toEqual([
    { ...limited, constraints: { ...condition, "environment.ip_address": { inCidr: ["10.1.0.0/16"] } } },
  ]);

  await page.getByRole("button", { name: "Edit limits of employee" }).click();
  const ends = page.getByLabel(/^Ends/);
  await ends.focus();
  for (const key of ["ArrowRight", "ArrowRight", "Backspace"]) await page.keyboard.press(key);
  await expect(page.getByText("Give both the date and the time")).toBeVisible();
  await page.keyboard.type("2098");
  await expect(ends, "typing the year leaves the hour alone").toHaveValue("2098-01-01T11:20");
});

test("names that look like markup, a path or another name stay text", async ({ page, api }) => {
  const [markup, reversed, long] = ["odd<img src=x onerror=alert(1)>", "odd\u202Enimda", `odd${"שלום".repeat(25)}`];
  const attributes = { "<i>note</i>": "<script>alert(1)</script>" };
  for (const username of [markup, reversed, long, ".."]) await api("POST", "/users", { username, attributes });
  const title = page.getByRole("heading", { level: 1 });

  await page.goto("/users?search=odd");
  const names = page.getByRole("table", { name: "Users" }).getByRole("link");
  await expect(names).toHaveText([markup, /^oddשלום.*…$/, "oddU+202Enimda"]);
  await look(page, "users-odd-names");
  await names.first().click();
  await expect(title).toHaveText(markup);
  await expect(page.getByRole("region", { name: "Profile" })).toContainText("<i>note</i><script>alert(1)</script>");

  await visit(page, "/users?search=..");
  await names.click();
  await expect(title).toHaveText("..");
  await page.getByRole("button", { name: "Deactivate" }).click();
  await page.getByRole("button", { name: "Deactivate user" }).click();
  await expect(page.getByRole("button", { name: "Reactivate" })).toBeVisible();
  expect((await api("GET", "/users?search=..")).items).toMatchObject([{ active: false }]);
});

test("a tenant's administrator is offered only their own members", async ({ page, signInAs }) => {
  await signInAs("dana.brooks@alder-foods.example");
  await page.goto("/users");
  const members = page.getByRole("table", { name: "Users" }).getByRole("link");
  const member = members.filter({ hasText: "rosa.demir@alder-foods.example" });
  await expect(member).toBeVisible();
  await expect(members.filter({ hasText: /aisha\.murphy|@brightwater/ })).toHaveCount(0);
  await member.click();
  await expect(page.getByRole("button", { name: "Assign a role" })).toBeVisible();
  await expect(page.getByRole("button", { name: /^(Edit|Deactivate)$/ })).toHaveCount(0);
  await look(page, "user-in-tenant");
});
