import type { Browser, Page } from "@playwright/test";
import { cpus } from "node:os";
import type { startEmptyControl } from "../e2e/support/stack";
import { expect, test } from "../e2e/support/test";

const sizes = [1_000, 100_000];
const rounds = 9;
const givenNames = ["ana", "ben", "chloe", "dev", "eva", "femi", "gus", "hana", "ivo", "maria", "noor", "zoe"];

/** At any size about 30 are deactivated, 30 are auditors and 30 are in the small tenant. */
function directory(size: number): Buffer {
  const rows = Array.from({ length: size }, (_, n) => {
    const rare = (offset: number) => n % Math.floor(size / 30) === offset;
    const name = `${givenNames[n % givenNames.length]}.${n}`;
    const role = rare(1) ? "auditor" : `team-${n % 10}`;
    return `${name},p${n}@example.com,${!rare(0)},staff;${role},${rare(2) ? "small" : "large"},unit ${n % 40}`;
  });
  return Buffer.from(["username,email,active,roles,tenant,department", ...rows].join("\n"));
}

async function signedIn(browser: Browser, { controlUrl, api }: Awaited<ReturnType<typeof startEmptyControl>>) {
  const account = { username: "admin", password: crypto.randomUUID() };
  await api("POST", "/users", { username: account.username, roles: ["SYSTEM_ADMIN"] });
  await api("PUT", "/users/admin/password", { password: account.password });
  for (const name of ["staff", "auditor", ...Array.from({ length: 10 }, (_, n) => `team-${n}`)])
    await api("POST", "/role-definitions", { name });
  for (const name of ["small", "large"]) await api("POST", "/tenants", { name });
  const page = await browser.newPage({ baseURL: controlUrl });
  await page.request.post("/api/v1/auth/login", { headers: { "X-Requested-With": "bench" }, data: account });
  return page;
}

async function upload(page: Page, size: number) {
  const patiently = expect.configure({ timeout: 300_000 });
  await page.goto("/bulk");
  const stages = await page.evaluateHandle(() => {
    const seen = new Set<string>();
    new MutationObserver(() => {
      const stage = document.querySelector("section:has([aria-label=Progress]) [role=status]")?.textContent;
      if (stage) seen.add(stage);
    }).observe(document.body, { subtree: true, childList: true, characterData: true });
    return seen;
  });
  await page.getByLabel("CSV file").setInputFiles({ name: "staff.csv", mimeType: "text/csv", buffer: directory(size) });
  const start = page.getByRole("button", { name: `Import ${size.toLocaleString("en")} rows` });
  await patiently(start).toBeVisible();
  await start.click();
  await page.getByRole("dialog").getByRole("button", { name: "Import" }).click();
  await patiently(page.getByText("The file was imported")).toBeVisible();
  console.log(`Importing ${size} users showed: ${await stages.evaluate((seen) => [...seen].join(", "))}`);
}

interface Timing {
  answered: number;
  drawn: number;
}

/** Counts from the request, so that the pause which waits for more typing does not flatter the ratio. */
async function timed(page: Page, act: () => Promise<unknown>): Promise<Timing> {
  const watch = await page.evaluateHandle(() => {
    const table = document.querySelector(".paged")!;
    const drawnAt = new Promise<number>((resolve) => {
      new MutationObserver((_, observer) => {
        if (table.getAttribute("aria-busy") === "true") return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
      }).observe(table, { attributeFilter: ["aria-busy"] });
    });
    return { drawnAt };
  });
  await act();
  return watch.evaluate(async ({ drawnAt }) => {
    const end = await drawnAt;
    const requests = performance.getEntriesByType("resource").filter(({ name }) => name.includes("/api/v1/users?"));
    const { startTime, duration } = requests.at(-1)!;
    return { answered: duration, drawn: end - startTime };
  });
}

const search = (text: string) => (page: Page) => page.getByLabel("Search users").fill(text);
const pick = (label: string, name: string) => async (page: Page) => {
  await page.getByRole("combobox", { name: label }).click();
  await page.getByRole("option", { name, exact: true }).click();
};
const next = (page: Page) => page.getByRole("button", { name: "Next" }).click();

const steps: [name: string, from: string, act: (page: Page) => Promise<unknown>, rows: number][] = [
  ["Next page", "", next, 25],
  ["Next page, late in the alphabet", "search=zoe", next, 25],
  ["Search for a common name", "", search("Maria"), 25],
  ["Search for an email address", "", search("p777@"), 1],
  ["Search that finds nobody", "", search("quentin"), 0],
  ["Deactivated users", "", (page) => page.getByLabel("Status").selectOption("Deactivated"), 25],
  ["A role that everyone has", "", pick("Assigned role", "staff"), 25],
  ["A role that 30 have", "", pick("Assigned role", "auditor"), 25],
  ["A tenant of 30", "", pick("Tenant", "small"), 25],
  ["Status, role and tenant at once", "status=active&role=team-3", pick("Tenant", "large"), 25],
];

function median(timings: Timing[], part: keyof Timing): number {
  return timings.map((timing) => timing[part]).sort((a, b) => a - b)[Math.floor(timings.length / 2)]!;
}

test("search, filters and paging at 1,000 and 100,000 users", async ({ browser, emptyControl }) => {
  test.setTimeout(30 * 60_000);
  const pages: Page[] = [];
  for (const size of sizes) {
    const page = await signedIn(browser, await emptyControl());
    await upload(page, size);
    pages.push(page);
  }

  console.log(
    `\nMedians of ${rounds} in ms, at ${sizes.join(" and ")} users, on ${cpus().length} × ${cpus()[0]?.model}`,
  );
  console.log("| Step | Answered | Ratio | Rows drawn | Ratio |\n|---|---|---|---|---|");
  for (const [name, from, act, rows] of steps) {
    const timings = pages.map((): Timing[] => []);
    // The sizes take turns, so that other load on the machine falls on both.
    for (let round = 0; round < rounds; round++) {
      for (const [index, page] of pages.entries()) {
        const listed = page.locator(".paged tbody tr");
        await page.goto(`/users?${from}`);
        await expect(listed).toHaveCount(25);
        timings[index]!.push(await timed(page, () => act(page)));
        await expect(listed, name).toHaveCount(rows);
      }
    }
    const cells = (["answered", "drawn"] as const).map((part) => {
      const [small = 0, large = 0] = timings.map((each) => median(each, part));
      return `${small.toFixed(0)}, ${large.toFixed(0)} | ${(large / small).toFixed(2)}`;
    });
    console.log(`| ${name} | ${cells.join(" | ")} |`);
  }
});
