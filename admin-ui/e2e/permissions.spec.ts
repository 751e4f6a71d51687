import { expect, expectEnforced, look, takeNotice, test } from "./support/test";

test("a permission is created, narrowed after a replay, and deleted once no role lists it", async ({
  page,
  api,
  envoy,
}) => {
  const dialog = page.getByRole("dialog");
  await page.goto("/permissions");
  await expect(page.getByRole("navigation", { name: "Pages of Permissions" })).toBeVisible();
  await look(page, "permissions");

  await page.getByRole("button", { name: "New permission" }).click();
  await dialog.getByLabel("Name").fill("library/read #1");
  await dialog.getByLabel("Service").fill("intranet");
  await dialog.getByRole("combobox", { name: "Action" }).fill("GET");
  await dialog.getByLabel("Resource").fill("library/**");
  await dialog.getByRole("button", { name: "Create permission" }).click();
  await expect(dialog.getByRole("alert")).toContainText("**");
  await dialog.getByLabel("Resource").fill("library/* ");
  await dialog.getByRole("button", { name: "Create permission" }).click();
  await expect(page.getByText("No role lists it")).toBeVisible();

  const path = `/permission-definitions/${encodeURIComponent("library/read #1")}`;
  const constraints = { "user.level": { gte: 2 } };
  await api("PATCH", path, { constraints });
  await api("POST", "/apply?wait=true", {
    roles: [
      { name: "library-member", permissions: ["library/read #1"] },
      { name: "librarian", parents: ["library-member"] },
      { name: "library-barred", parents: ["librarian"], denies: ["library/read #1"] },
    ],
    users: [{ username: "library.lou", attributes: { level: 3 }, roles: ["librarian"] }],
  });
  expect((await envoy("library.lou", "/library/archive/7")).status).toBe(200);
  await expect.poll(async () => (await api("GET", "/audit?user=library.lou")).items).toHaveLength(1);
  await page.reload();
  await expect(page.getByRole("table", { name: "Roles" }).getByRole("row")).toHaveText([
    /Role/,
    "library-memberGrantsDirectly",
    "librarianGrantsInherited from library-member",
    "library-barredDeniesDirectly",
  ]);
  await look(page, "permission");

  await page.getByRole("button", { name: "Edit" }).click();
  await dialog.getByRole("textbox", { name: /^Resource/ }).fill("library/books/*");
  await look(page, "permission-edit");
  await dialog.getByRole("button", { name: "Review changes" }).click();
  await expect(dialog).toContainText("library.lou");
  await look(page, "permission-review");

  await api("PATCH", path, { description: "Borrow books" });
  await dialog.getByRole("button", { name: "Save permission" }).click();
  await page.getByRole("button", { name: "Combine both and review" }).click();
  await dialog.getByRole("button", { name: "Review changes" }).click();
  await dialog.getByRole("button", { name: "Save permission" }).click();
  await expectEnforced(page, "Permission saved");
  expect(await api("GET", path)).toMatchObject({ description: "Borrow books", service: "intranet", constraints });
  expect((await envoy("library.lou", "/library/archive/7")).status).toBe(403);
  expect((await envoy("library.lou", "/library/books/7")).status).toBe(200);

  async function remove() {
    await page.getByRole("button", { name: "Delete", exact: true }).click();
    await dialog.getByRole("button", { name: "Delete permission" }).click();
  }
  await remove();
  await expect(page.getByRole("alert")).toContainText(/in use.*library-member/);
  await api("DELETE", "/users/library.lou");
  for (const role of ["library-barred", "librarian", "library-member"])
    await api("DELETE", `/role-definitions/${role}`);
  await remove();
  await page.getByLabel("Search permissions").fill("library/");
  await expect(page.getByText("No permission matches")).toBeVisible();
});

const fleetApi = `openapi: 3.0.3
info: {title: Trucks, version: "1"}
servers: [{url: "https://trucks.example/v2"}]
paths:
  /trucks:
    get: {summary: List the trucks, x-permission: list-trucks}
    post: {summary: Register a truck, x-permission: register-trucks}
  /trucks/{id}:
    get: {summary: Read a truck's papers, x-permission: read-trucks}
    delete: {summary: Retire a truck, x-permission: retire-trucks}
  /trucks/{id}/run?op=stop:
    post: {summary: Stop a truck}
`;

/** As Windows PowerShell saves it: UTF-16, with CR LF. */
function document(text: string) {
  const buffer = Buffer.from(`\uFEFF${text.replaceAll("\n", "\r\n")}`, "utf16le");
  return { name: "trucks.yaml", mimeType: "application/yaml", buffer };
}

test("permissions are discovered from refusals and from a document, and only the chosen are added", async ({
  page,
  api,
  envoy,
}) => {
  const stored = async (query: string) => (await api("GET", `/permission-definitions?${query}`)).items;
  for (const id of [11, 12]) expect((await envoy("bob", `/parking/spaces/${id}`)).status).toBe(403);
  await expect.poll(async () => JSON.stringify(await api("GET", "/suggestions/permissions"))).toContain("spaces/12");

  await page.goto("/permissions/discover");
  const parking = page.getByRole("row", { name: /parking\/spaces\/\{id\}/ });
  await Promise.all([page.waitForResponse(/service=intranet/), page.getByLabel("Service").fill("intranet")]);
  await parking.getByRole("checkbox").check();
  await look(page, "discover-traffic");
  await page.getByRole("button", { name: "Add 1 permission" }).click();
  await takeNotice(page, "1 permission added");
  await expect(parking).toBeHidden();
  expect(await stored("search=parking")).toMatchObject([{ action: "GET", resource: "parking/spaces/{id}" }]);
  expect((await envoy("bob", "/parking/spaces/11")).status, "discovery grants nothing").toBe(403);

  await page.getByRole("tab", { name: "From an OpenAPI document" }).click();
  await page.getByRole("textbox", { name: "Service" }).fill("trucks");
  const file = page.getByLabel("OpenAPI document", { exact: true });
  await file.setInputFiles(document(fleetApi.replace("post: {summary: Register", "get: {summary: Register")));
  await expect(page.getByRole("alert").filter({ hasText: "cannot be used" })).toContainText("Line 7");

  const depots = Array.from({ length: 20 }, (_, n) => `  /depots-${n}: {get: {}}\n`).join("");
  await file.setInputFiles(document(fleetApi + depots));
  // The service takes effect after a pause, and starts the list afresh.
  await expect(page.getByRole("cell", { name: "trucks", exact: true }).first()).toBeVisible();
  await page.getByLabel("Filter Proposed permissions").fill("depots");
  await page.getByRole("button", { name: "Choose all" }).click();
  await expect(page.getByText("20 of 24 chosen"), "only those that the filter lists").toBeVisible();
  await page.getByRole("button", { name: "Choose none" }).click();

  // One that was once deleted can be chosen again.
  await api("POST", "/permission-definitions", { name: "list-trucks", action: "GET", resource: "lorries" });
  await api("DELETE", "/permission-definitions/list-trucks");
  await file.setInputFiles(document(fleetApi));
  await expect(page.getByRole("alert").filter({ hasText: "1 warning" })).toContainText("op=stop");
  await expect(page.getByRole("cell", { name: "trucks", exact: true })).toHaveCount(4);
  await page.getByRole("button", { name: "Choose all" }).click();
  await page.getByLabel("Add retire-trucks").uncheck();
  await look(page, "discover-openapi");

  // A name that someone takes in the meantime is not overwritten.
  await api("POST", "/permission-definitions", { name: "read-trucks", action: "GET", resource: "lorries" });
  await page.getByRole("button", { name: "Add 3 permissions" }).click();
  await expect(page.getByText(/Nothing was added.*read-trucks/)).toBeVisible();
  await expect(page.getByLabel("Add read-trucks", { exact: true })).toBeHidden();
  await page.getByRole("button", { name: "Add 3 permissions" }).click();
  await expect(page.getByRole("cell", { name: "Exists" })).toHaveCount(3);
  expect((await stored("service=trucks")).map(({ action }: { action: string }) => action).sort()).toEqual([
    "GET",
    "GET",
    "POST",
  ]);
  expect(await api("GET", "/permission-definitions/read-trucks")).toMatchObject({ resource: "lorries" });
});
