import { randomUUID } from "node:crypto";
import postgres from "postgres";
import { expect, look, test } from "./support/test";

const employee = (username: string) => ({ username, roles: [{ role: "employee" }] });

test("requests through Envoy become the dashboard's figures, which say when they are out of date", async ({
  page,
  api,
  envoy,
}) => {
  await api("POST", "/users?wait=true", employee("dana.counted"));
  await page.goto("/");
  const region = (name: string) => page.getByRole("region", { name, exact: true });
  await page.getByRole("searchbox", { name: "User" }).fill("dana.counted");
  await page.getByRole("combobox", { name: "Period" }).selectOption("Last 5 minutes");
  await expect(page).toHaveURL(/(?=.*user=dana.counted)(?=.*range=5m)/);
  await expect(region("Refused")).toContainText("–No requests in this period");

  const paths = [...Array(5).fill("/status"), "/vault/keys", "/vault/keys", "/vault/codes"];
  const answers = await Promise.all(paths.map((path) => envoy("dana.counted", path)));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 200, 200, 403, 403, 403]);
  await expect(region("Permitted")).toContainText("62.5%5 requests");
  await expect(region("Refused")).toContainText("37.5%3 requests");
  const records: { time: string; durationMicros: number }[] = (await api("GET", "/audit?user=dana.counted")).items;
  const median = records.map(({ durationMicros }) => durationMicros).sort((a, b) => a - b)[3]!;
  const [, typical, unit] = /([\d.]+) (m?s)/.exec(await region("Typical time to decide").innerText())!;
  // Buckets are right within 10%, and two digits within 5%.
  expect(Math.abs((Number(typical) * (unit === "s" ? 1e6 : 1e3)) / median - 1)).toBeLessThan(0.16);
  await expect(region("Most refused users").getByRole("listitem")).toHaveText(["dana.counted3"]);
  await expect(region("Most refused resources").getByRole("listitem")).toHaveText(["/vault/keys2", "/vault/codes1"]);
  await expect(region("Most refused resources").getByRole("link", { name: "/vault/keys" })).toHaveAttribute(
    "href",
    /^\/audit\?user=dana.counted&since=.*&resource=%2Fvault%2Fkeys&decision=REFUSED$/,
  );
  await expect(region("Latest requests").getByRole("row", { name: /GET \/vault\/\w+ Refused/ })).toHaveCount(3);
  await expect(region("Traffic").getByRole("img")).toHaveAccessibleName(/5 permitted and 3 refused/);

  // With the period held so that its last finished step has the newest request, the rate is not a matter of timing.
  const times = records.map(({ time }) => Date.parse(time));
  const end = (Math.floor(Math.max(...times) / 5000) + 1) * 5000;
  await page.route("**/api/v1/audit/dashboard?*step=5s*", (route) => {
    const url = new URL(route.request().url());
    url.searchParams.delete("last");
    url.searchParams.set("since", new Date(end - 300_000).toISOString());
    url.searchParams.set("until", new Date(end + 1000).toISOString());
    return route.continue({ url: url.href });
  });
  await page.reload();
  const rate = Number((times.filter((time) => time >= end - 15_000).length / 15).toFixed(1));
  await expect(region("Decisions a second")).toContainText(`second${rate}Over the last 15 seconds`);
  await page.unrouteAll();

  const there = (part: Intl.DateTimeFormatOptions) =>
    new Date(records[0]!.time).toLocaleString("en-GB", { timeZone: "Europe/Amsterdam", ...part });
  await expect(region("Access by hour and weekday")).toContainText("in Europe/Amsterdam");
  await expect(page.getByTitle(`${there({ weekday: "long" })} ${there({ hour: "2-digit" })}:00:`)).toHaveText(
    /^[1-8]$/,
  );

  await page.getByRole("combobox", { name: "Service" }).selectOption("portal");
  await expect(region("Refused")).toContainText("No requests in this period");

  await page.getByRole("link", { name: "Dashboard" }).click();
  await expect(region("Cache hits").getByRole("listitem").first()).toContainText(/memory.*\d%/);
  await expect(region("Fleet")).toContainText(`up to date, at revision ${(await api("GET", "/sidecars")).revision}`);
  await expect(region("Open alerts").getByRole("listitem")).toHaveCount(5);
  await expect(region("Decisions a second")).toContainText(/\dOver the last 15 seconds/);
  await look(page, "dashboard");

  await page.route("**/api/v1/audit/dashboard?*", (route) => route.abort());
  await expect(page.getByRole("alert").first()).toContainText("may be out of dateThe server cannot be reached.");
  await expect(region("Decisions a second")).toContainText("Not known at present");
  await expect(page.getByText("Live", { exact: true })).toBeHidden();
  await page.unrouteAll();
  await page.getByRole("button", { name: "Try again" }).first().click();
  await expect(page.getByText("Live", { exact: true })).toBeVisible();
});

test("the fleet shows each sidecar's revision and lag, and forgets a lost one", async ({ page, api, stack }) => {
  const id = randomUUID();
  const sql = postgres(stack.databaseUrl, { max: 1 });
  try {
    // The row that a sidecar leaves when its machine dies.
    await sql`
      INSERT INTO sidecars (id, session, connected_at, name, service, version, address, replica, max_staleness,
        last_seen, left_at, epoch, revision, mark, error, hit_ratios)
      SELECT ${id}, ${id}, now(), 'billing-7', 'billing', 'v1', '127.0.0.1', 'other', '1h',
        now(), now(), epoch, revision, mark, '', '{}' FROM state`;
    const { revision } = await api("POST", "/users?wait=true", { username: "fleet.change" });
    await page.goto("/fleet");
    const current = page.getByRole("row", { name: stack.service }).first();
    await expect(current).toContainText(`Up to date${revision}No lag`);
    await expect(current.getByRole("button")).toHaveCount(0);
    const lost = page.getByRole("row", { name: "billing-7" });
    await expect(lost).toContainText(new RegExp(`Lost.*${revision - 1}1 change behind`));
    await look(page, "fleet");
    await lost.getByRole("button", { name: "Forget billing-7" }).click();
    await page.getByRole("dialog").getByRole("button", { name: "Forget sidecar" }).click();
    await expect(lost).toBeHidden();
    expect(JSON.stringify(await api("GET", "/sidecars"))).not.toContain(id);
  } finally {
    await sql`DELETE FROM sidecars WHERE id = ${id}`.finally(() => sql.end());
  }
});

test("a takeover raises alerts and a watch, which are looked into and closed", async ({ page, api, envoy }) => {
  const user = "theo.taken";
  await api("POST", "/users?wait=true", employee(user));
  await Promise.all(Array.from({ length: 51 }, () => envoy(user, "/status")));
  const stranger = { method: "DELETE", from: "198.51.100.9", headers: { "User-Agent": "scanner/1.0" } };
  await Promise.all([..."abcdefghijklmnopqrstuvwxyz"].map((letter) => envoy(user, `/secret-${letter}`, stranger)));

  await page.goto(`/alerts?user=${user}`);
  const alerts = page.getByRole("table", { name: "Alerts" }).getByRole("link");
  await expect(alerts).toHaveCount(2);
  await look(page, "alerts");
  await page.getByRole("combobox", { name: "Severity" }).selectOption("Medium");
  await expect(alerts).toHaveText(["Burst of refusals"]);
  await alerts.click();
  const burst = page.getByRole("dialog", { name: "Burst of refusals" });
  await expect(burst.getByRole("group", { name: "Facts" })).toContainText("Address198.51.100.9");
  const evidence = await burst.getByRole("link", { name: "The refused requests" }).getAttribute("href");
  expect((await api("GET", evidence!)).items).toHaveLength(26);
  await burst.getByRole("textbox", { name: "Note" }).fill("A <b>planned</b> scan");
  await look(page, "alert");
  await page.keyboard.press("Escape");
  await page.getByRole("button", { name: "Keep editing" }).click();
  await burst.getByRole("button", { name: "Acknowledge" }).click();
  await expect(burst.getByRole("note")).toContainText(/Acknowledged by maya.chen.*A <b>planned<\/b> scan/);
  await burst.getByRole("button", { name: "Close" }).click();
  await expect(page.getByText("No alert matches")).toBeVisible();

  await page.getByRole("combobox", { name: "Severity" }).selectOption("High");
  await page.getByRole("link", { name: "Unusual behaviour" }).click();
  await page.getByRole("link", { name: "What they usually do" }).click();
  const habits = page.getByRole("dialog", { name: `Habits of ${user}` });
  await expect(habits.getByRole("group", { name: "Habits" })).toContainText("198.51.100.0/24 · not familiar");
  await look(page, "habits");
  await habits.getByRole("button", { name: "Close" }).click();
  const watch = page.getByRole("table", { name: "Watched users" }).getByRole("row", { name: user });
  await expect(watch).toContainText("Unusual behaviour with a score of 0.");
  await look(page, "anomalies");
  await watch.getByRole("button", { name: "End the watch" }).click();
  await page.getByRole("dialog").getByRole("button", { name: "End watch" }).click();
  await expect(watch).toBeHidden();

  await page
    .getByRole("button", { name: `Watch ${user}` })
    .first()
    .click();
  await page.getByRole("combobox", { name: "For" }).selectOption("7 days");
  await page.getByRole("textbox", { name: "Reason" }).fill("Laptop stolen");
  await look(page, "watch");
  await page.getByRole("button", { name: "Start watch" }).click();
  await expect(watch).toContainText("Laptop stolen");
  const { since, until } = (await api("GET", "/watches")).items.find((each: { user: string }) => each.user === user);
  expect(Math.round((Date.parse(until) - Date.parse(since)) / 3_600_000)).toBe(168);
});
