/** Tabs that share a browser, and what browsers and networks do to them. */

import type { Page } from "@playwright/test";
import { beforeWorker, dumpDatabases, expect, Tab, test } from "./support";
import { firstLoad } from "./support/load";

/** A tab opened by a script inherits `sessionStorage`, as a duplicated one does. */
async function duplicate(page: Page): Promise<Tab> {
  const opening = page.context().waitForEvent("page");
  await page.evaluate(() => void window.open(location.href));
  return new Tab(await opening).ready();
}

test("a duplicated tab is a new node, and a closed tab's node can be resumed", async ({
  context,
  relay,
}) => {
  const original = await Tab.open(context, relay.plainUrl, "Ada");
  const twin = await duplicate(original.page);
  expect(twin.key).not.toBe(original.key);
  await original.settle(twin, 40);
  await original.page.close();

  const later = await Tab.open(context, relay.plainUrl);
  await expect(later.page.getByRole("button", { name: /^Resume/ })).toHaveCount(1);
  await later.page.getByRole("button", { name: /Carry on as .Ada/ }).click();
  await expect(later.balance).toHaveText("960");
  expect((await later.ready()).key).toBe(original.key);
  await later.settle(twin, 60);
});

test("when two tabs believe that they run one node, only the later can write", async ({
  context,
  middlebox,
  openNode,
}) => {
  // Like a frozen tab, these answer no roll call.
  await context.addInitScript("BroadcastChannel.prototype.postMessage = () => {}");
  const payee = await openNode();
  const first = await Tab.open(context, middlebox.url);
  await first.settle(payee, 1);
  const second = await duplicate(first.page);
  expect(second.key).toBe(first.key);

  await first.submit(payee, 500);
  await first.expectText("This node is now open in another tab.");
  await second.settle(payee, 7);
  await second.page.reload();
  await expect(second.balance).toHaveText("992");
  await expect(payee.balance).toHaveText("1008");
  await expect(payee.payments).toHaveCount(2);
});

test("a hidden tab with no timers still takes part", async ({ openNode }) => {
  const [a, hidden] = [await openNode(), await openNode()];
  await hidden.page.evaluate(() => {
    Object.defineProperty(document, "hidden", { value: true });
    document.dispatchEvent(new Event("visibilitychange"));
    const never = (): number => 0;
    Object.assign(window, { setTimeout: never, setInterval: never, requestAnimationFrame: never });
  });
  await a.expectVerdict(await a.pay(hidden, 10), "validated");
});

test("a frozen tab counts as offline and catches up, while pings keep an idle one online", async ({
  context,
  middlebox,
  openNode,
}) => {
  middlebox.idleLimitMs = 35_000;
  const [idle, frozen] = [await Tab.open(context, middlebox.url), await openNode()];
  await expect(idle.page.getByTestId("peer")).toHaveCount(1);
  const thaw = await frozen.freeze();

  await expect(idle.page.getByTestId("peer")).toHaveCount(0, { timeout: 100_000 });
  await expect(idle.status).toHaveText("Online");
  expect(middlebox.sessions).toBe(1);

  const id = await idle.pay(frozen, 10);
  await thaw();
  await frozen.expectVerdict(id, "validated");
});

test("a tab reconnects after a cut, and after sleeping through its socket's death", async ({
  context,
  middlebox,
  openNode,
}) => {
  const [phone, other] = [await Tab.open(context, middlebox.url), await openNode()];
  middlebox.cut();
  await phone.settle(other, 10);
  expect(middlebox.sessions).toBe(2);

  middlebox.mute();
  const sent = await phone.pay(other, 20);
  const received = await other.pay(phone, 5);
  await phone.page.workers()[0]?.evaluate(() => {
    const awake = Date.now;
    Date.now = () => awake() + 10 * 60_000;
  });
  await phone.page.evaluate(() => document.dispatchEvent(new Event("visibilitychange")));

  await phone.expectVerdict(sent, "validated");
  await phone.expectVerdict(received, "validated");
  await expect(phone.balance).toHaveText("975");
});

test("a new network at the old address is joined afresh, and the old data is kept", async ({
  relay,
  openNode,
}) => {
  const [a, b] = [await openNode(), await openNode()];
  await a.settle(b, 300);
  await relay.erase();
  await expect(a.status).toHaveText("Connecting");
  const [before] = await dumpDatabases(a.page);
  const oldKey = a.key;
  await relay.start();

  await a.expectText("The relay hosts a new network");
  await b.expectText("The relay hosts a new network");
  expect((await a.ready()).key).not.toBe(oldKey);
  await a.settle(await b.ready(), 1);
  await expect(a.balance).toHaveText("999");
  expect((await dumpDatabases(a.page)).find(({ name }) => name === before?.name)).toEqual(before);
});

test("a relay of another version prompts a reload, which keeps the node", async ({
  context,
  middlebox,
}) => {
  const tab = await Tab.open(context, middlebox.url);
  const { key } = tab;
  const unchanged = middlebox.rewrite;
  // The challenge: a binary frame of 66 bytes, the first of which is the version.
  middlebox.rewrite = (bytes) =>
    Buffer.from(bytes.toString("latin1").replace("\x82\x42\x01", "\x82\x42\x02"), "latin1");
  middlebox.cut();
  await tab.expectText("The relay runs another version of Tacit.");

  middlebox.rewrite = unchanged;
  await tab.button("Reload").click();
  expect((await tab.ready()).key).toBe(key);
});

test("a cached script whose wasm file is gone prompts a reload", async ({ page, relay }) => {
  await beforeWorker(page, "const real = fetch; self.fetch = (url) => real(url + '.old')");
  await page.goto(relay.url);
  const tab = new Tab(page);
  await tab.expectText(/could not be loaded/);

  await page.unrouteAll();
  await tab.button("Reload").click();
  await tab.ready();
});

test("the first load is at most 400 KB of hashed files, all from the relay", async ({
  context,
  relay,
}) => {
  const [, files] = await firstLoad(context, relay.url);
  for (const { path } of files) {
    expect(path).toMatch(/^(|network\.json|assets\/[\w.-]+-[\w-]{8}\.\w+)$/);
  }
  const modules = files.filter(({ path }) => path.endsWith(".wasm"));
  expect(modules).toMatchObject([
    { path: expect.stringMatching(/client/), type: "application/wasm" },
  ]);
  expect(files.reduce((sum, { bytes }) => sum + bytes, 0)).toBeLessThanOrEqual(400_000);
});
