import { expect, expectEnforced, look, test } from "./support/test";

test("edits in the matrix are replayed, saved together and enforced", async ({ page, api, envoy }) => {
  await api("POST", "/role-definitions", { name: "quay-hand", permissions: ["read-stock", "read-customs"] });
  await api("POST", "/role-definitions", { name: "quay-lead", parents: ["quay-hand"] });
  await api("POST", "/users", { username: "quinn.quay", roles: [{ role: "quay-lead" }] });
  await api("PATCH", "/role-definitions/quay-lead?wait=true", { description: "Runs the quay" });
  const statuses = () =>
    Promise.all(
      ["stock", "shipments", "customs"].map(async (what) => (await envoy("quinn.quay", `/logistics/${what}/1`)).status),
    );
  expect(await statuses()).toEqual([200, 403, 200]);
  const dialog = page.getByRole("dialog");
  const button = (name: string) => page.getByRole("button", { name, exact: true });
  const cell = (role: string, permission: string) => page.getByRole("gridcell", { name: `${role}, ${permission}:` });

  await page.goto("/matrix");
  await page.getByRole("grid").press("Control+End");
  await expect(page.getByRole("gridcell", { selected: true })).toBeInViewport();
  await page.getByRole("grid").press("Control+Home");
  await look(page, "matrix");

  await test.step("an edit shows at once in the heirs, by mouse or by keyboard", async () => {
    await page.getByLabel("Filter roles").fill("quay-");
    await expect(page.getByRole("columnheader")).toHaveText(["Permission", "quay-hand", "quay-lead"]);
    await page.getByLabel("Filter permissions").fill("read-stock, read-shipments");
    await expect(page.getByRole("rowheader")).toHaveText([/^read-shipments/, /^read-stock/]);
    await cell("quay-hand", "read-shipments").dblclick();
    await expect(cell("quay-lead", "read-shipments")).toHaveAccessibleName(/: Inherited$/);
    for (const key of ["ArrowDown", "ArrowRight", "d"]) await page.keyboard.press(key);
    await expect(cell("quay-lead", "read-stock")).toHaveAccessibleName(/: Denied directly, not saved yet$/);
    await expect(page.getByRole("region", { name: "Selected cell" })).toContainText("overrides what quay-hand grants");
    await page.getByRole("link", { name: "Users", exact: true }).click();
    await button("Keep editing").click();
    await look(page, "matrix-edited");
  });

  await test.step("the replay names who gains and loses, and a clash stops the whole save", async () => {
    await expect.poll(async () => (await api("GET", "/audit?user=quinn.quay")).items.length).toBe(3);
    await api("PATCH", "/role-definitions/quay-hand", { permissions: ["read-stock"] });
    await button("Review and save").click();
    await expect(dialog.getByRole("region", { name: "Who gains access" })).toContainText(/quinn\.quay.*shipments\/1/);
    await expect(dialog.getByRole("region", { name: "Who loses access" })).toContainText(/quinn\.quay.*stock\/1/);
    await look(page, "matrix-review");
    await button("Save changes").click();
    await expect(dialog.getByRole("group", { name: "Their changes" })).toHaveText(/Grants removed.*read-customs/);
    expect((await api("GET", "/role-definitions/quay-lead")).denies).toBeUndefined();
    await look(page, "matrix-clash");
  });

  await test.step("both administrators' edits reach Envoy", async () => {
    await button("Keep theirs and mine").click();
    await button("Review and save").click();
    await button("Save changes").click();
    await expectEnforced(page, "2 roles saved");
    await expect(cell("quay-lead", "read-stock")).toHaveAccessibleName(/: Denied directly$/);
    expect(await statuses()).toEqual([403, 200, 403]);
  });

  async function set(role: string, permission: string, key: string) {
    await cell(role, permission).click();
    await page.keyboard.press(key);
  }
  const stored = (role: string) => api("GET", `/role-definitions/${role}`);

  await test.step("a save that fails midway has given nothing that neither state gives", async () => {
    await page.getByLabel("Filter permissions").fill("read-stock, read-shipments, read-customs");
    await expect(page.getByRole("rowheader")).toHaveCount(3);
    await set("quay-hand", "read-customs", "g");
    await set("quay-hand", "read-shipments", "Delete");
    await set("quay-lead", "read-customs", "d");
    await set("quay-lead", "read-stock", "Delete");
    let writes = 0;
    await page.route("**/role-definitions/quay-*", (route) =>
      route.request().method() === "PUT" && ++writes === 3 ? route.abort() : route.fallback(),
    );
    await button("Review and save").click();
    await button("Save changes").click();
    await expect(dialog).toContainText("Saved: quay-hand, quay-lead (only what takes access away)");
    expect((await stored("quay-hand")).permissions).toEqual(["read-stock", "read-customs"]);
    expect((await stored("quay-lead")).denies).toEqual(["read-stock", "read-customs"]);
    await button("Back to the matrix").click();
    await button("Review and save").click();
    await expect(dialog).toContainText("Review 1 change to 1 role");
    await button("Save changes").click();
    await expect(dialog).toBeHidden();
    expect(await statuses()).toEqual([200, 403, 403]);
  });

  await test.step("another administrator's deny of the same cell stands", async () => {
    await set("quay-hand", "read-shipments", "g");
    await api("PATCH", "/role-definitions/quay-hand", { denies: ["read-shipments"] });
    await button("Review and save").click();
    await button("Save changes").click();
    await expect(dialog).toContainText("You both changed read-shipments");
    await button("Keep theirs and mine").click();
    await expect(cell("quay-hand", "read-shipments")).toHaveAccessibleName(/: Denied directly$/);
  });
});
