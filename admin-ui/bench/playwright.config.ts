import { defineConfig } from "@playwright/test";
import tests, { browser } from "../playwright.config";

/** Benchmarks run on the same stack as the tests, and print their figures. */
export default defineConfig(tests, {
  testDir: ".",
  testMatch: "*.bench.ts",
  globalSetup: "../e2e/support/start.ts",
  outputDir: "../test-results",
  timeout: 900_000,
  expect: { timeout: 120_000 },
  use: { reuseContext: false, launchOptions: browser },
});
