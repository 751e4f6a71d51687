import { expect, expectEnforced, look, test, visit } from "./support/test";

const [role, user] = ["Project_Contractor_Q2", "priya.contractor"];
const [office, elsewhere] = ["198.51.100.7", "203.0.113.9"];

test("a contractor's role, from its creation to its end, as Envoy and the dashboard see it", async ({
  page,
  envoy,
}) => {
  const dialog = page.getByRole("dialog");
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const status = async (method: string, path: string, from = office) =>
    (await envoy(user, path, { method, from })).status;
  const dashboard = `/?user=${user}&range=15m`;
  const latest = page.getByRole("region", { name: "Latest requests" }).locator("tbody tr");

  await test.step("create the user, and the role with two permissions, an end and an address limit", async () => {
    await page.goto("/users");
    await button("New user").click();
    await dialog.getByLabel("Username").fill(user);
    await button("Create user").click();
    await expectEnforced(page, "User created");

    await page.getByRole("link", { name: "Roles", exact: true }).click();
    await page.getByRole("link", { name: "New role" }).click();
    await page.getByRole("textbox", { name: "Name", exact: true }).fill(role);
    await page.getByLabel("Description").fill("Outside help with the second quarter's builds");
    await page.getByLabel(/^Ends/).fill("2099-06-30T18:00");
    await page.getByLabel("Allowed addresses").fill("198.51.100.0/24");
    for (const permission of ["read-builds", "start-builds"]) {
      await page.getByRole("combobox", { name: "Grants" }).fill(permission);
      await page.getByRole("option", { name: permission }).click();
    }
    await look(page, "role-new");
    await button("Review and save").click();
    await expect(dialog.getByRole("group", { name: "Your changes" })).toContainText(
      /read-builds, start-builds.*30 Jun 2099.*Only from 198\.51\.100\.0\/24/,
    );
    await button("Create role").click();
    await expectEnforced(page, "Role created");
  });

  await test.step("assign it", async () => {
    await button("Assign to a user").click();
    await dialog.getByRole("combobox", { name: "User" }).fill(user);
    await page.getByRole("option", { name: user }).click();
    await button("Assign role").click();
    await expectEnforced(page, "Role assigned");
    await expect(page.getByRole("table", { name: "Assigned users" })).toContainText(user);
  });

  await test.step("Envoy permits just those two, and only from the office", async () => {
    expect(await status("GET", "/platform/builds/41")).toBe(200);
    expect(await status("POST", "/platform/builds")).toBe(200);
    expect(await status("GET", "/platform/secrets/signing")).toBe(403);
    expect(await status("GET", "/platform/builds/42", elsewhere)).toBe(403);
    await visit(page, dashboard);
    await expect(latest).toHaveText([
      /GET \/?platform\/builds\/42.*Refused/,
      /GET \/?platform\/secrets\/signing.*Refused/,
      /POST \/?platform\/builds.*Permitted/,
      /GET \/?platform\/builds\/41.*Permitted/,
    ]);
  });

  await test.step("once the end has passed, Envoy refuses, as the replay foretold", async () => {
    await visit(page, `/roles/edit?name=${role}`);
    await page.getByLabel(/^Ends/).fill("2020-06-30T18:00");
    await button("Review and save").click();
    await expect(dialog.getByRole("region", { name: "Who loses access" })).toContainText(
      /1 user would lose access.*In 2 requests.*priya\.contractor/,
    );
    await look(page, "role-review");
    await button("Save role").click();
    await expectEnforced(page, "Role saved");
    expect(await status("GET", "/platform/builds/41")).toBe(403);
    await visit(page, dashboard);
    await expect(latest).toHaveCount(5);
    await expect(latest.first()).toHaveText(/GET \/?platform\/builds\/41.*Refused/);
  });
});
