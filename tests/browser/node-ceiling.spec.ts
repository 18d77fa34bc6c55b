/**
 * A tab at its ceiling, in a browser that gives wasm not a page more. The ceiling is lowered, unless
 * `TACIT_REAL_CEILING` is set; that run takes minutes, and prints its figures.
 */

import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type CDPSession, chromium } from "@playwright/test";
import type { FromWorker, ToWorker } from "../../www/src/generated";
import { expect, Tab, test } from "./support";
import { chromiumOptions } from "./support/browsers";
import { megabytes } from "./support/memory";
import { type Tap, tapWorker } from "./support/tap";

const REAL = Boolean(process.env.TACIT_REAL_CEILING);
const CEILING = REAL ? 192_000_000 : 10_000_000;
const WASM_PAGE = 65_536;

declare const tap: Tap;
type View = Extract<FromWorker, { type: "view" }>;

/** Runs in a page. Pays in batches, each once the last is validated, until the tab is full. */
async function fill({ to, batch }: { to: string; batch: number }): Promise<void> {
  const view = (): View["view"] => JSON.parse(tap.view ?? "").view;
  const pay: ToWorker = { type: "command", command: { type: "pay", to, amount: "1" } };
  for (let sent = 0; !view().full; ) {
    sent += (await tap.ask(pay, batch)).filter(({ type }) => type === "reply").length;
    while (
      !view().full &&
      (view().node.tally.sent < sent || view().node.balance.outgoing > batch)
    ) {
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
  }
}

function viewOf({ page }: Tab): Promise<View> {
  return page.evaluate(() => JSON.parse(tap.view ?? ""));
}

function lowerCeiling(bytes: number): void {
  window.Worker = class extends Worker {
    constructor(url: string | URL, options?: WorkerOptions) {
      super(url, { ...options, name: `ceiling=${bytes}` });
    }
  };
}

/** The size of the worker's wasm memory, which shows when the text of an answer is read from it. */
async function wasmBytes({ page }: Tab): Promise<number> {
  const worker = page.workers()[0];
  await worker?.evaluate(() => {
    const { decode } = TextDecoder.prototype;
    TextDecoder.prototype.decode = function (text: Uint8Array) {
      Object.assign(self, { wasmBytes: text?.buffer.byteLength });
      return decode.call(this, text);
    };
  });
  await page.evaluate(() => tap.ask({ type: "list" }));
  return Number(await worker?.evaluate("wasmBytes"));
}

test("a full tab stops its autopilot, and still pays, backs up, reopens and restores", async ({
  serve,
}, info) => {
  test.setTimeout(REAL ? 1_800_000 : 300_000);
  const relay = await serve("--opening-balance", "1000000");
  const options = chromiumOptions();
  options.args.push(`--js-flags=--wasm-max-mem-pages=${Math.floor(CEILING / WASM_PAGE)}`);
  const profile = mkdtempSync(join(tmpdir(), "tacit-profile-"));
  const context = await chromium.launchPersistentContext(profile, options);
  try {
    await context.addInitScript(tapWorker);
    if (!REAL) await context.addInitScript(lowerCeiling, CEILING);
    const devtools = (await context.browser()?.newBrowserCDPSession()) as CDPSession;
    const open = (): Promise<Tab> => Tab.open(context, relay.url);
    const report = async (step: string, tab: Tab): Promise<void> => {
      if (!REAL) return;
      const { processInfo } = await devtools.send("SystemInfo.getProcessInfo");
      const renderers = processInfo.filter(({ type }) => type === "renderer");
      const { view, memory } = await viewOf(tab);
      console.log(step, {
        payments: view.node.payment_count,
        store_mb: view.node.tally.stored_bytes / 1e6,
        needed_mb: memory.needed / 1e6,
        wasm_mb: (await wasmBytes(tab)) / 1e6,
        private_mb: renderers.map(({ id }) => Math.round(megabytes(id, "RssAnon"))),
      });
    };

    const [ada, bob] = [await open(), await open()];
    expect((await viewOf(ada)).memory.ceiling).toBe(CEILING);
    await expect(bob.page.getByTestId("peer")).toHaveCount(1);
    await ada.page.getByRole("switch").check();
    await relay.control({ type: "settings", rate: 0 });
    const batch = REAL ? 1000 : 150;
    await Promise.all([
      ada.page.evaluate(fill, { to: bob.key, batch }),
      bob.page.evaluate(fill, { to: ada.key, batch }),
    ]);
    await ada.expectText("This tab is nearly full");
    await ada.expectText("Stopped: this tab is nearly full.");
    await ada.settle(bob, 1);
    await bob.settle(ada, 2);
    await report("full", ada);
    await bob.page.close();

    // A newcomer's autopilot shows that traffic is on, and that Ada's has had as many turns.
    const { sent } = (await viewOf(ada)).view.node.tally;
    const [cyd, dan] = [await open(), await open()];
    await cyd.page.getByRole("switch").check();
    await dan.page.getByRole("switch").check();
    await relay.control({ type: "settings", pattern: "everyone", rate: 600 });
    await expect.poll(async () => (await viewOf(cyd)).view.node.tally.sent).toBeGreaterThan(10);
    await relay.control({ type: "settings", rate: 0 });
    expect((await viewOf(ada)).view).toMatchObject({ autopilot: true, node: { tally: { sent } } });
    for (const tab of [cyd, dan]) await tab.page.getByRole("switch").uncheck();
    const gift = await cyd.pay(ada, 3);
    await ada.expectVerdict(gift, "validated");
    await dan.page.close();

    await ada.button("Save a backup").click();
    const backup = await ada.save("Save a copy");
    await report(`backed up ${statSync(backup).size} bytes`, ada);
    await ada.page.reload();
    await ada.ready();
    await ada.expectText("This tab is nearly full");
    await report("reopened", ada);

    const cut = info.outputPath("cut.tacit-backup");
    writeFileSync(cut, readFileSync(backup).subarray(0, -1));
    await ada.choose("Restore a backup", cut);
    await expect(ada.page.getByRole("alert")).toContainText("damaged");
    const received = await cyd.pay(ada, 4);
    await ada.expectVerdict(received, "validated");
    await report("refused a backup", ada);

    await ada.button("Save a backup").click();
    await ada.choose("Restore a backup", await ada.save("Save a copy"));
    await ada.button("Accept the risk").click();
    await ada.ready();
    await expect(ada.page.getByText("Taking over the chain")).toBeHidden();
    await ada.expectVerdict(received, "validated");
    await report("restored", ada);
  } finally {
    await context.close();
    rmSync(profile, { recursive: true, force: true });
  }
});
