import { defineConfig } from "@playwright/test";

// It bounds a hang on a busy machine, and says nothing of speed.
const patience = 90_000;

export const browser = { executablePath: process.env.CHROMIUM_BIN, args: ["--disable-gpu"] };

// No page lives long enough to repay the optimising compilers, and fewer processes pass fewer messages.
const thrift = [
  "--js-flags=--max-opt=1",
  "--in-process-gpu",
  "--disable-software-rasterizer",
  "--enable-features=NetworkServiceInProcess2",
];

export default defineConfig({
  testDir: "e2e",
  globalSetup: "./e2e/support/start.ts",
  // The tests share one stack, and some change its settings.
  workers: 1,
  forbidOnly: true,
  timeout: 4 * patience,
  expect: { timeout: patience, toPass: { timeout: patience } },
  reporter: "list",
  use: {
    actionTimeout: patience,
    viewport: { width: 1440, height: 900 },
    locale: "en-GB",
    // Not UTC, so that a time that forgets its zone is seen.
    timezoneId: "Europe/Amsterdam",
    contextOptions: { reducedMotion: "reduce" },
    screenshot: "only-on-failure",
    // One tab, emptied between tests, keeps the scripts that it has compiled.
    reuseContext: true,
    launchOptions: { ...browser, args: [...browser.args, ...thrift] },
  },
});
