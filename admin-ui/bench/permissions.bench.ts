import { cpus } from "node:os";
import { administer } from "../e2e/support/administrator";
import { expect, test } from "../e2e/support/test";

const operations = 10_000;

function document() {
  const paths = Array.from({ length: operations / 2 }, (_, n) => [
    `/area${n % 50}/thing${n}/{id}`,
    { get: { summary: `Read thing ${n}` }, put: { summary: `Change thing ${n}` } },
  ]);
  const text = JSON.stringify({ openapi: "3.1.0", paths: Object.fromEntries(paths) });
  return { name: "large.json", mimeType: "application/json", buffer: Buffer.from(text) };
}

async function timed(step: string, act: () => Promise<unknown>) {
  const start = performance.now();
  await act();
  console.log(`| ${step} | ${(performance.now() - start).toFixed(0)} |`);
}

test("10,000 permissions are discovered, added, paged and searched", async ({ page, emptyControl }) => {
  const control = await emptyControl();
  await administer(page, control);
  const add = page.getByRole("button", { name: "Add 10,000 permissions" });
  const links = page.getByRole("table", { name: "Permissions", exact: true }).getByRole("link");
  console.log(`One run in ms, with Playwright's own delays, on ${cpus().length} × ${cpus()[0]?.model}`);

  await page.goto(`${control.controlUrl}/permissions/discover?tab=openapi`);
  await page.getByText("Drop an OpenAPI document").waitFor();
  await timed("Preview the document", async () => {
    await page.getByLabel("OpenAPI document", { exact: true }).setInputFiles(document());
    await page.getByText("0 of 10,000 chosen").waitFor();
  });
  await timed("Choose all", async () => {
    await page.getByRole("button", { name: "Choose all" }).click();
    await add.waitFor();
  });
  await timed("Add them", async () => {
    await add.click();
    await page.getByText("10,000 permissions added").waitFor({ timeout: 120_000 });
  });

  await page.goto(`${control.controlUrl}/permissions`);
  await expect(links).toHaveCount(25);
  const first = await links.first().innerText();
  await timed("Next page", async () => {
    await page.getByRole("button", { name: "Next" }).click();
    await links.getByText(first, { exact: true }).waitFor({ state: "hidden" });
  });
  await timed("Search, with the 250 ms pause after typing", async () => {
    await page.getByLabel("Search permissions").fill("thing 4999");
    await page.getByText("Change thing 4999").waitFor();
  });
  await expect(links).toHaveCount(2);
});
