/** What browser tests start from. A test fails if any of its pages throws. */

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { AxeBuilder } from "@axe-core/playwright";
import { type BrowserContext, test as base, expect, type Page } from "@playwright/test";
import { chromiumOptions } from "./browsers";
import { Front } from "./front";
import { Middlebox } from "./middlebox";
import { Relay } from "./relay";
import { Tab } from "./tab";

export { findProgram, PLAIN_HOST } from "./browsers";
export { Relay, ROOT, TACIT } from "./relay";
export { beforeWorker, type Dump, dumpDatabases, fillQuota, loadDatabase } from "./storage";
export { expect, Tab };

/** The protocol's own words, which no page should ask a student to know. */
export const JARGON = /participant|serial|prevote|precommit|sender's half|merkle/i;

interface Fixtures {
  /** Starts `tacit serve` with these options, and ends it after the test. */
  serve: (...options: string[]) => Promise<Relay>;
  /** A relay with no options. */
  relay: Relay;
  /** Opens a node of `relay` in a new tab of the test's one browser profile. */
  openNode: (name?: string) => Promise<Tab>;
  /** The same in a profile of its own, as on another device. */
  openElsewhere: (name?: string) => Promise<Tab>;
  /** A profile whose IndexedDB is on disk, as a person's is. */
  onDisk: BrowserContext;
  /** Stands between `relay` and the tabs that are opened at its address. */
  middlebox: Middlebox;
  /** The same, as a web server. */
  front: Front;
}

export const test = base.extend<Fixtures>({
  context: async ({ context }, use) => {
    const thrown: string[] = [];
    context.on("weberror", (error) => thrown.push(String(error.error().stack)));
    await use(context);
    expect(thrown, "uncaught errors").toEqual([]);
  },
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads what a fixture needs from this
  serve: async ({}, use, info) => {
    const relays: Relay[] = [];
    await use((...options) => {
      const relay = new Relay(options);
      relays.push(relay);
      return relay.start();
    });
    for (const relay of relays) {
      await relay.erase();
      if (info.status !== info.expectedStatus) await info.attach("relay", { body: relay.log });
    }
  },
  relay: async ({ serve }, use) => use(await serve()),
  openNode: async ({ context, relay }, use) => use((name) => Tab.open(context, relay.url, name)),
  openElsewhere: async ({ browser, relay }, use) => {
    const profiles: BrowserContext[] = [];
    await use(async (name) => {
      const profile = await browser.newContext();
      profiles.push(profile);
      return Tab.open(profile, relay.url, name);
    });
    for (const profile of profiles) await profile.close();
  },
  onDisk: async ({ playwright }, use) => {
    const folder = mkdtempSync(join(tmpdir(), "tacit-profile-"));
    const profile = await playwright.chromium.launchPersistentContext(folder, chromiumOptions());
    await use(profile);
    await profile.close();
    rmSync(folder, { recursive: true, force: true });
  },
  middlebox: async ({ relay }, use) => {
    const middlebox = await new Middlebox(relay).start();
    await use(middlebox);
    middlebox.stop();
  },
  front: async ({ relay }, use) => {
    const front = await new Front().start(relay);
    await use(front);
    front.stop();
  },
});

/** Fails on anything that axe finds serious or critical. */
export async function expectAccessible(page: Page): Promise<void> {
  const { violations } = await new AxeBuilder({ page }).analyze();
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  expect(serious.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).toEqual([]);
}
