import { defineConfig } from "@playwright/test";

export default defineConfig({
  testDir: "e2e",
  globalSetup: "./e2e/support/start.ts",
  // The tests share one stack, and some change its settings.
  workers: 1,
  forbidOnly: true,
  // These bound a hang on a busy machine. They say nothing of speed.
  timeout: 240_000,
  expect: { timeout: 30_000 },
  reporter: "list",
  use: {
    actionTimeout: 30_000,
    viewport: { width: 1440, height: 900 },
    locale: "en-GB",
    // Not UTC, so that a time that forgets its zone is seen.
    timezoneId: "Europe/Amsterdam",
    contextOptions: { reducedMotion: "reduce" },
    screenshot: "only-on-failure",
    launchOptions: { executablePath: process.env.CHROMIUM_BIN, args: ["--disable-gpu"] },
  },
});
