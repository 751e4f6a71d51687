import { expect, type Page } from "@playwright/test";
import type Axe from "axe-core";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";

declare const axe: typeof Axe & { _audit: { rules: { id: string; impact: string }[] } };

const source = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** Runs in the page. The frame is left out if it is among `scanned`, and so is whatever a dialog covers. */
async function scan(scanned: string[]) {
  const header = document.querySelector("header.mantine-AppShell-header");
  const frame = `${header?.textContent} ${document.documentElement.dataset.mantineColorScheme} ${innerWidth}`;
  const covered = document.querySelector("[role=dialog]") !== null;
  const exclude = covered ? [".mantine-AppShell-root"] : [];
  if (scanned.includes(frame)) exclude.push(".mantine-AppShell-header", ".mantine-AppShell-navbar");
  const minor = axe._audit.rules.filter(({ impact }) => impact === "minor" || impact === "moderate");
  const rules = Object.fromEntries(minor.map(({ id }) => [id, { enabled: false }]));
  const options = { rules, resultTypes: ["violations" as const], selectors: false, preload: false };
  const { violations } = await axe.run({ exclude }, options);
  return {
    frame: covered ? undefined : frame,
    findings: violations.flatMap(({ id, nodes }) =>
      nodes.slice(0, 3).map((node) => `${id}: ${node.html}\n${node.failureSummary}`),
    ),
  };
}

/** The header and the navigation are scanned once for each user and theme. */
const scannedFrames = new Set<string>();

/** Fails on a serious or critical finding. */
export async function expectAccessible(page: Page, name: string) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(source);
  const { frame, findings } = await page.evaluate(scan, [...scannedFrames]);
  if (frame) scannedFrames.add(frame);
  expect.soft(findings, `serious axe findings on ${name}`).toEqual([]);
}
