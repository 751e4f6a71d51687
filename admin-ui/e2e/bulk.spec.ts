import { readFile } from "node:fs/promises";
import { expect, look, test } from "./support/test";

/** As Excel saves it in western Europe: Windows-1252, with semicolons. */
function spreadsheet(...rows: string[]) {
  const buffer = Buffer.from(["Login;Roles;expiresAt;Office", ...rows].join("\r\n"), "latin1");
  return { name: "summer.csv", mimeType: "text/csv", buffer };
}

test("a file is refused by row, corrected, previewed, imported and exported", async ({ page, api, envoy }) => {
  const file = page.getByLabel("CSV file");
  const importButton = page.getByRole("button", { name: "Import 2 rows" });
  const checkAgain = page.getByRole("button", { name: "Check again" });
  await page.goto("/bulk");

  await file.setInputFiles(spreadsheet("summer.zoë;employe;2099-01-31;Köln", "summer.max;employee;01/02/2099;Gent"));
  await expect(page.getByRole("table", { name: "Problems" }).getByRole("row")).toHaveText([
    /Row/,
    /^2Roles.*did you mean "employee"/,
    /^3expiresAt.*ambiguous/,
  ]);
  await expect(importButton).toBeHidden();
  await look(page, "bulk-errors");

  await page.getByLabel("Date order").selectOption("mdy");
  await file.setInputFiles(spreadsheet("summer.zoë;employee;2099-01-31;Köln", "summer.max;employee;01/02/2099;Gent"));
  await expect(page.getByRole("row", { name: /summer\.max/ })).toContainText("Until 2 Jan 2099");

  // A preview does not outlive the choices that it was made with.
  await page.getByLabel("Date order").selectOption("dmy");
  await expect(importButton).toBeHidden();
  await checkAgain.click();
  await expect(page.getByRole("row", { name: /summer\.max/ })).toContainText("Until 1 Feb 2099");
  await expect(page.getByRole("group", { name: "New users" })).toHaveText(/2$/);
  await look(page, "bulk-preview");
  expect((await api("GET", "/users?search=summer.")).items).toEqual([]);

  await test.step("an import whose connection breaks is not called done, nor refused", async () => {
    let breakOff = () => {};
    const broken = new Promise<void>((resolve) => (breakOff = resolve));
    const body = '{"progress":{"stage":"saving users","done":1,"total":2}}\n';
    await page.route("**/import/users?*", (route) => broken.then(() => route.fulfill({ body })), { times: 1 });
    await importButton.click();
    await page.getByRole("dialog").getByRole("button", { name: "Import" }).click();
    await expect(page.getByRole("region", { name: "Importing" })).toContainText("Sending the file");
    breakOff();
    await expect(page.getByText("It is not known whether the file was imported")).toBeVisible();
    await checkAgain.click();
  });

  await importButton.click();
  await page.getByRole("dialog").getByRole("button", { name: "Import" }).click();
  await expect(page.getByRole("status").filter({ hasText: "The file was imported" })).toContainText("Enforced by");
  expect((await api("GET", "/users?search=summer.")).items).toMatchObject([
    { username: "summer.max", roles: [{ role: "employee", expiresAt: expect.stringMatching(/^2099-0(2-01|1-31)/) }] },
    { username: "summer.zoë", attributes: { office: "Köln" } },
  ]);

  expect((await envoy("summer.zoë", "/api/orders")).status).toBe(200);

  const saving = page.waitForEvent("download");
  await page.getByRole("button", { name: "Export users" }).click();
  const exported = await (await saving).path();
  expect(await readFile(exported, "utf8")).toMatch(/^"summer\.zoë",.*"Köln"/m);
  await file.setInputFiles(exported);
  await expect(page.getByText("Everything in the file is already in place.")).toBeVisible();
});
