import type { Page } from "@playwright/test";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, look, test, visit } from "./support/test";

async function download(page: Page): Promise<string[]> {
  const saved = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download" }).click();
  return (await readFile(await (await saved).path(), "utf8")).trim().split("\n");
}

test("the tail shows new requests, filters survive a reload, and an export is whole or absent", async ({
  page,
  envoy,
}) => {
  await page.goto("/audit?tab=live&resourcePrefix=/trail/");
  const live = page.getByRole("region", { name: "Live requests" });
  await expect(live.getByRole("status")).toHaveText("Live");
  const first = await envoy("trail.walker", "/trail/<b>first");
  await envoy("trail.\u202Eevil", "/trail/second");
  await expect(live.getByRole("row", { name: /trail.walker/ })).toContainText("Refused");
  await live.getByRole("button", { name: "Pause" }).click();
  await envoy("trail.walker", "/trail/while-paused", { headers: { "User-Agent": "=1+1" } });
  await live.getByRole("button", { name: "Resume" }).click();
  await expect(live.getByRole("row")).toHaveCount(4);
  await look(page, "audit-live");

  await page.getByRole("tab", { name: "Search" }).click();
  await page.getByRole("searchbox", { name: "User" }).fill("trail.walker");
  await page.getByRole("combobox", { name: "Decision" }).selectOption("REFUSED");
  await expect(page).toHaveURL(/user=trail.walker/);
  await page.reload();
  await expect(page.getByRole("searchbox", { name: "User" })).toHaveValue("trail.walker");
  await expect(page.getByRole("combobox", { name: "Decision" })).toHaveValue("REFUSED");
  const rows = page.getByRole("table", { name: "Requests" }).getByRole("row");
  await expect(rows).toHaveCount(3);
  await look(page, "audit-search");
  await rows.last().getByRole("link", { name: "Why" }).click();
  await expect(page.getByRole("dialog")).toContainText(
    "trail.walker was refused because Portcullis had no user of that name",
  );
  await look(page, "audit-detail");
  await page.keyboard.press("Escape");

  const breaking = createServer((_, response) => response.write("id,time\n", () => response.socket?.end()));
  await once(breaking.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${(breaking.address() as AddressInfo).port}/`;
  await page.route("**/audit/export*", (route) => route.continue({ url }), { times: 1 });
  let downloads = 0;
  page.on("download", () => downloads++);
  await page.getByRole("button", { name: "Export" }).click();
  await page.getByRole("button", { name: "Download" }).click();
  await expect(page.getByText("The transfer broke off, so nothing was saved."))
    .toBeVisible()
    .finally(() => breaking.close());
  await look(page, "audit-export");
  const lines = await download(page);
  expect(lines).toEqual([
    expect.stringContaining("decision"),
    expect.stringMatching(/while-paused.*,"'=1\+1",/),
    expect.stringContaining(first.decisionId!),
  ]);
  expect(downloads).toBe(1);

  await page.route("**/api/v1/audit?*user=trail.slow*", () => {});
  await page.getByRole("searchbox", { name: "User" }).fill("trail.slow");
  await expect(rows).toHaveCount(0);

  await visit(page, "/audit?user=trail.walker&user=other&usr=x&breakGlass=false");
  await expect(page.getByText("does not apply part of")).toContainText("address: user=other, usr=x, breakGlass=false");

  await page.getByRole("tab", { name: "Gaps in the record" }).click();
  await expect(page.getByRole("table", { name: "Runs of each sidecar" })).toContainText("Not ended");
  await look(page, "audit-gaps");
});

test("the tail resumes, counts what it skipped once, and keeps hostile text harmless", async ({ page }) => {
  const event = (id: number, name: string, data: unknown) =>
    `id: ${id}\nevent: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
  const record = {
    time: "2026-03-01T09:30:00Z",
    user: "ana\u202E\u2028",
    action: "GET",
    decision: "DENY",
    code: "no_match",
  };
  const flood = Array.from({ length: 250 }, (_, n) =>
    event(20 + n, "decision", { ...record, id: `${n}`, resource: `/<b>${n}` }),
  );
  const skipped = event(5, "skipped", { count: 14 });
  const answers = [
    `${event(5, "position", {})}${skipped}id: 20\nevent: deci`,
    skipped + flood.join("") + event(269, "problem", { status: 403, detail: "the caller's rights changed" }),
  ];
  const cursors: (string | null)[] = [];
  await page.route("**/audit/tail*", (route) => {
    cursors.push(new URL(route.request().url()).searchParams.get("cursor"));
    return route.fulfill({ contentType: "text/event-stream", body: answers.shift() });
  });
  await page.goto("/audit?tab=live");
  await expect(page.getByText("The caller's rights changed.")).toBeVisible();
  await expect(page.getByText("14 requests skipped")).toBeVisible();
  const rows = page.getByRole("table", { name: "Live requests" }).getByRole("row");
  await expect(rows).toHaveCount(1 + 200);
  await expect(rows.nth(1)).toContainText("anaU+202EU+2028GET /<b>249");
  expect(cursors).toEqual([null, "5"]);
});

test("the tail and the export keep to the acting tenant", async ({ page, api, signInAs, stack }) => {
  await api("POST", "/apply", {
    tenants: [{ name: "trail-east" }, { name: "trail-west" }],
    users: [
      {
        username: "trail.admin",
        roles: ["PORTCULLIS_AUDITOR", { role: "PORTCULLIS_TENANT_ADMIN", tenant: "trail-east" }],
      },
    ],
  });
  await api("PUT", "/users/trail.admin/password", { password: stack.signIn.password });
  await signInAs("trail.admin");
  await page.addInitScript(() => sessionStorage.setItem("portcullis-tenant", "trail-east"));
  await page.goto("/audit?tab=live&resourcePrefix=/tenanted/");
  const live = page.getByRole("region", { name: "Live requests" });
  await expect(live.getByRole("status")).toHaveText("Live");
  for (const tenant of ["trail-west", "trail-east"]) {
    await api("POST", "/privileges/evaluate", {
      tenant,
      resource: `/tenanted/${tenant}`,
      action: "GET",
      groups: ["secret"],
    });
  }
  await expect(live).toContainText("/tenanted/trail-east");
  await expect(live).not.toContainText("trail-west");
  await expect(page.getByRole("tab")).toHaveText(["Search", "Live"]);

  await page.getByRole("tab", { name: "Search" }).click();
  await page.getByRole("button", { name: "Export" }).click();
  await page.getByRole("radio", { name: "JSON Lines" }).check();
  const records = (await download(page)).map((line) => JSON.parse(line));
  expect(records.map(({ tenant, groups }) => [tenant, groups])).toEqual([["trail-east", undefined]]);
});

test("an administrative change is shown with what it changed", async ({ page, api }) => {
  await api("POST", "/users", {
    username: "trail.moved",
    attributes: { department: "SALES", floor: 2, grade: 3, sites: ["a", "b"] },
  });
  await api("PATCH", "/users/trail.moved", {
    active: false,
    attributes: { department: "LEGAL", grade: "3", sites: ["b", "a", "c"] },
    roles: [{ role: "USER", expiresAt: "2099-01-01T00:00:00Z" }],
  });
  await page.goto("/changes?kind=user&name=trail.moved");
  const rows = page.getByRole("table", { name: "Changes" }).getByRole("row");
  await expect(rows).toHaveCount(3);
  await look(page, "changes");
  await rows.nth(1).getByRole("button", { name: "Details" }).click();
  const changed = page.getByRole("table", { name: "What changed" });
  await expect(changed.getByRole("row", { name: /department/ }).getByRole("cell")).toHaveText([
    "Attribute department",
    "SALES",
    "LEGAL",
  ]);
  await expect(changed).toContainText("USER · Ends: 1 Jan 2099, 01:00:00 CET");
  for (const text of ["ActiveYesNo", 'grade3"3"', "sitescAnother order"]) await expect(changed).toContainText(text);
  await expect(changed).not.toContainText("floor");
  await expect(page.getByRole("deletion").filter({ hasText: "SALES" })).toBeVisible();
  await look(page, "change-detail");
});
