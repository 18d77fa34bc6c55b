import { defineConfig } from "@playwright/test";
import { chromiumOptions } from "./tests/browser/support/browsers";

export default defineConfig({
  testDir: "tests/browser",
  forbidOnly: Boolean(process.env.CI),
  // Each test runs a relay, a committee and several nodes, which keeps about one core busy.
  workers: 2,
  // Tests wait for conditions, so these only bound a failure.
  timeout: 180_000,
  expect: { timeout: 45_000 },
  reporter: "list",
  use: {
    launchOptions: chromiumOptions(),
    // Animations keep a browser without a GPU busy.
    contextOptions: { reducedMotion: "reduce" },
    actionTimeout: 45_000,
    screenshot: "only-on-failure",
  },
});
