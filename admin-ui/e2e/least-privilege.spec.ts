import { expect, look, test } from "./support/test";

test("a least-privilege recommendation is acted on in one step", async ({ page, api, envoy }) => {
  await api("POST", "/permission-definitions", { name: "read-yard", resource: "yard/*", action: "GET" });
  await api("POST", "/permission-definitions", { name: "run-cranes", resource: "cranes/*", action: "*" });
  await api("POST", "/role-definitions", { name: "yard/boss", permissions: ["read-yard", "run-cranes"] });
  await api("POST", "/users?wait=true", { username: "yard/pat", roles: ["yard/boss"] });
  await api("POST", "/users?wait=true", { username: "yard/sam", roles: ["yard/boss"] });
  const statuses = async () => [
    (await envoy("yard/pat", "/yard/1")).status,
    (await envoy("yard/pat", "/cranes/1")).status,
  ];
  expect((await envoy("yard/pat", "/yard/1")).status).toBe(200);

  expect((await envoy("yard/sam", "/cranes/1")).status).toBe(200);

  await page.goto("/least-privilege");
  await expect(page.getByText("It is too early to call anything unused")).toBeVisible();
  await page.getByRole("switch", { name: /too early to tell/ }).click();
  await expect(page.getByRole("table", { name: "Ranking" })).toContainText(/High|Medium/);
  await look(page, "least-privilege");

  await page.goto("/least-privilege?rank=roles&provisional=true");
  await page.getByRole("table", { name: "Ranking" }).getByRole("link").first().click();
  await expect(page.getByRole("region", { name: "Granted against used" })).toContainText("Held by");
  await look(page, "least-privilege-role");

  await expect.poll(async () => (await api("GET", "/access/users/yard%2Fpat")).counts.used).toBe(1);
  await page.goto("/users/view?name=yard%2Fpat&tab=usage&provisional=true");
  await expect(page.getByRole("row", { name: /run-cranes/ })).toContainText("Unused");
  await look(page, "user-least-privilege");
  const replace = { name: "Replace with a smaller role" };
  await page.getByRole("button", replace).click();
  await expect(page.getByRole("dialog")).toContainText("This takes away 1 permission: run-cranes.");
  await expect(page.getByText("Who gains and loses access")).toBeVisible();
  await expect(page.getByRole("dialog").getByRole("button", replace)).toBeEnabled();
  await look(page, "least-privilege-act");
  await page.getByRole("dialog").getByRole("button", replace).click();
  await expect(page.getByRole("status").filter({ hasText: "Role replaced" })).toContainText("Enforced by");
  expect(await statuses()).toEqual([200, 403]);
  expect((await envoy("yard/sam", "/cranes/1")).status).toBe(200);
});
