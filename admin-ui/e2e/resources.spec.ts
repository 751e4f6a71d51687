import { expect, expectEnforced, look, test } from "./support/test";

test("a resource's attributes close a page, change its owner, and open it again when deleted", async ({
  page,
  api,
  envoy,
}) => {
  const dialog = page.getByRole("dialog");
  await api("POST", "/users?wait=true", {
    username: "wiki.wes",
    attributes: { department: "SALES", level: 1 },
    roles: ["staff"],
    relationships: [{ relation: "edits", resource: "wiki/pages/merger/terms" }],
  });
  const read = async () => (await envoy("wiki.wes", "/wiki/pages/merger/terms")).status;
  expect(await read()).toBe(200);
  await expect.poll(async () => (await api("GET", "/audit?user=wiki.wes")).items).toHaveLength(1);

  await page.goto("/resources");
  await expect(page.getByRole("row", { name: /salary-bands/ })).toContainText("owner: PEOPLE");
  await look(page, "resources");
  await page.getByRole("tab", { name: "Relationships" }).click();
  await page.getByLabel("Resource", { exact: true }).fill("wiki/*");
  await expect(page.getByRole("table", { name: "Relationships" }).getByRole("link")).toHaveText(["wiki.wes"]);
  await look(page, "resource-relationships");

  await page.getByRole("button", { name: "New resource" }).click();
  await dialog.getByLabel("Resource").fill("wiki/pages/merger/*");
  for (const [number, name, value] of [
    ["1", "classification", "confidential"],
    ["2", "owner", "LEGAL"],
  ] as const) {
    await dialog.getByRole("button", { name: "Add attribute" }).click();
    await dialog.getByLabel(`Name of attribute ${number}`).fill(name);
    await dialog.getByLabel(`Value of attribute ${number}`).fill(value);
  }
  await look(page, "resource-new");
  await dialog.getByRole("button", { name: "Review changes" }).click();
  await expect(dialog).toContainText("wiki.wes");
  await dialog.getByRole("button", { name: "Create resource" }).click();
  await expect(page.getByRole("region", { name: "Related users" })).toContainText("wiki.wesedits");
  expect(await read()).toBe(403);
  await look(page, "resource");

  await page.getByRole("button", { name: "Edit" }).click();
  await dialog.getByLabel("Value of attribute 2").fill("FINANCE");
  await dialog.getByRole("button", { name: "Review changes" }).click();
  await dialog.getByRole("button", { name: "Save resource" }).click();
  await expect(page.getByRole("region", { name: "Attributes" })).toContainText("confidentialownerFINANCE");

  await page.getByRole("button", { name: "Delete", exact: true }).click();
  await expect(dialog).toContainText("wiki.wes");
  await dialog.getByRole("button", { name: "Delete resource" }).click();
  await expectEnforced(page, "Resource deleted");
  expect(await read()).toBe(200);
});
