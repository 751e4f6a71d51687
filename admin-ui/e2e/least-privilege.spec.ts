import { expect, expectEnforced, look, test, visit } from "./support/test";

test("each kind of recommendation takes away what was unused, and nothing else", async ({ page, api, envoy }) => {
  const places = ["yard", "cranes", "gates", "fuel"];
  for (const place of places)
    await api("POST", "/permission-definitions", { name: `use-${place}`, resource: `${place}/*`, action: "GET" });
  await api("POST", "/role-definitions", { name: "yard/boss", permissions: ["use-yard", "use-cranes", "use-gates"] });
  await api("POST", "/role-definitions", { name: "yard/fueller", permissions: ["use-fuel"] });
  await api("POST", "/users", { username: "yard/pat", roles: ["yard/boss", "yard/fueller"] });
  await api("POST", "/users?wait=true", { username: "yard/sam", roles: ["yard/boss"] });
  const status = async (user: string, place: string) => (await envoy(user, `/${place}/1`)).status;
  expect([await status("yard/pat", "yard"), await status("yard/sam", "cranes")]).toEqual([200, 200]);

  const dialog = page.getByRole("dialog");
  async function review(name: string, removed: string) {
    await page.getByRole("button", { name }).click();
    await expect(dialog).toContainText(`This takes away 1 permission: ${removed}.`);
    const go = dialog.getByRole("button", { name });
    await expect(go).toBeEnabled();
    return go;
  }

  await page.goto("/least-privilege");
  await expect(page.getByText("It is too early to call anything unused")).toBeVisible();
  await page.getByRole("switch", { name: /too early to tell/ }).click();
  const ranking = page.getByRole("table", { name: "Ranking" });
  await expect(ranking).toContainText(/High|Medium/);
  await look(page, "least-privilege");
  await ranking.getByRole("link").first().click();
  await expect(page.getByText("These results are provisional")).toBeVisible();
  await expect(page.getByRole("region", { name: "Granted against used" })).toBeVisible();

  await expect.poll(async () => (await api("GET", "/access/roles/yard%2Fboss")).counts.used).toBe(2);
  await visit(page, "/least-privilege?role=yard%2Fboss&provisional=true");
  await expect(page.getByRole("row", { name: /use-gates/ })).toContainText("Unused");
  await look(page, "least-privilege-role");
  await (await review("Shrink role", "use-gates")).click();
  await expectEnforced(page, "Role shrunk");

  await visit(page, "/users/view?name=yard%2Fpat&tab=usage&provisional=true");
  await expect(page.getByRole("row", { name: /use-cranes/ })).toContainText("Unused");
  await look(page, "user-least-privilege");
  await (await review("Revoke role", "use-fuel")).click();
  await expectEnforced(page, "Role revoked");
  await expect(page.getByRole("row", { name: /use-fuel/ })).toBeHidden();
  const replace = await review("Replace with a smaller role", "use-cranes");
  await look(page, "least-privilege-act");
  await replace.click();
  await expectEnforced(page, "Role replaced");

  const reach = (user: string) => Promise.all(places.map((place) => status(user, place)));
  expect(await reach("yard/pat")).toEqual([200, 403, 403, 403]);
  expect(await reach("yard/sam")).toEqual([200, 200, 403, 403]);
});
