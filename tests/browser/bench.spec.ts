/**
 * The browser benchmark: two tabs with IndexedDB on disk pay each other as fast as they can, then
 * one is reopened. `scripts/bench-browser` runs it at full size. As a test it is small, and only
 * checks that it runs.
 */

import { readFileSync, writeFileSync } from "node:fs";
import type { CDPSession } from "@playwright/test";
import type { PlayerView, ToWorker } from "../../www/src/generated";
import { expect, Tab, test } from "./support";
import { firstLoad } from "./support/load";
import { megabytes } from "./support/memory";
import { type Tap, tapWorker } from "./support/tap";

const EACH = Math.ceil(Number(process.env.TACIT_BENCH_PAYMENTS ?? 400) / 2);
const PAYMENTS = 2 * EACH;

declare const tap: Tap;

/** Runs in a page. Returns how late its 20 ms timer was, each time, until all is validated. */
async function payAll({ to, count }: { to: string; count: number }): Promise<number[]> {
  const delays: number[] = [];
  let tick = performance.now();
  const timer = setInterval(() => {
    delays.push(Math.max(0, performance.now() - tick - 20));
    tick = performance.now();
  }, 20);
  const rest = (): Promise<void> => new Promise((resolve) => setTimeout(resolve, 20));
  const node = (): PlayerView["node"] => JSON.parse(tap.view ?? "").view.node;

  const pay: ToWorker = { type: "command", command: { type: "pay", to, amount: "1" } };
  // Only validated money can be spent. After a refusal, single tries find out when more has come.
  for (let left = count, batch = 500; left > 0; ) {
    const answers = await tap.ask(pay, Math.min(left, batch));
    const paid = answers.filter(({ type }) => type === "reply").length;
    left -= paid;
    batch = paid === answers.length ? 500 : 1;
    if (batch === 1) await rest();
  }
  while (node().tally.validated < count || node().balance.outgoing > 0) await rest();
  clearInterval(timer);
  return delays;
}

async function timeSignatures({ page }: Tab): Promise<{ sign_us: number; verify_us: number }[]> {
  const count = Math.min(Math.ceil(PAYMENTS / 8), 1024);
  const answers = await page.evaluate(
    (count) => tap.ask({ type: "time_signatures", count }, 10),
    count,
  );
  return answers.filter((answer) => answer.type === "timings");
}

async function browserProcesses(devtools: CDPSession): Promise<{ id: number; type: string }[]> {
  return (await devtools.send("SystemInfo.getProcessInfo")).processInfo;
}

/** User and system time, which /proc counts in hundredths of a second. */
function cpuMicroseconds(pid: number | undefined): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ").at(-1)?.split(" ") ?? [];
  return (Number(fields[11]) + Number(fields[12])) * 10_000;
}

test("the browser benchmark runs", async ({ serve, onDisk: context }) => {
  test.skip(process.platform !== "linux", "It reads /proc.");
  test.setTimeout(180_000 + 20 * PAYMENTS);
  const relay = await serve("--opening-balance", "2000");
  await context.addInitScript(tapWorker);
  const devtools = (await context.browser()?.newBrowserCDPSession()) as CDPSession;
  const [a, files] = await firstLoad(context, relay.url);
  const b = await Tab.open(context, relay.url);
  await expect(b.page.getByTestId("peer")).toHaveCount(1);

  const timings = await timeSignatures(a);
  const cpu = async (): Promise<{ browser: number; relay: number }> => ({
    browser: (await browserProcesses(devtools)).reduce(
      (sum, { id }) => sum + cpuMicroseconds(id),
      0,
    ),
    relay: cpuMicroseconds(relay.pid),
  });
  const [before, started] = [await cpu(), performance.now()];
  const delays = await Promise.all([
    a.page.evaluate(payAll, { to: b.key, count: EACH }),
    b.page.evaluate(payAll, { to: a.key, count: EACH }),
  ]);
  const [seconds, after] = [(performance.now() - started) / 1000, await cpu()];
  // The page rests during a flood, and must have caught up after it.
  await expect(a.page.getByText(`See all ${PAYMENTS.toLocaleString("en")}`)).toBeVisible();

  // The best timings: those of fully optimised wasm, in a browser with nothing else to do.
  timings.push(...(await timeSignatures(a)));
  const sign_us = Math.min(...timings.map((timing) => timing.sign_us));
  const verify_us = Math.min(...timings.map((timing) => timing.verify_us));
  const floor_us = sign_us + verify_us;
  const late = delays.flat().sort((x, y) => x - y);
  const browser_us = (after.browser - before.browser) / PAYMENTS;
  const relay_us = (after.relay - before.relay) / PAYMENTS;

  // A new tab with the old one's memory is a new process, so nothing of the run is counted.
  await b.page.close();
  await a.page.goto(`${relay.url}healthz`);
  const memory = await a.page.evaluate(() => ({ ...sessionStorage }));
  await a.page.close();
  const reopened = new Tab(await context.newPage());
  await reopened.page.addInitScript((memory) => Object.assign(sessionStorage, memory), memory);
  await reopened.page.goto(relay.url);
  expect((await reopened.ready()).key).toBe(a.key);
  const { view, reopen_ms } = await reopened.page.evaluate(() => ({
    view: JSON.parse(tap.view ?? "").view as PlayerView,
    reopen_ms: tap.firstViewMs ?? Number.NaN,
  }));
  expect(view.node).toMatchObject({ payment_count: PAYMENTS, balance: { spendable: 2000 } });
  const renderers = (await browserProcesses(devtools)).filter(({ type }) => type === "renderer");
  const largest = (figure: "RssAnon" | "VmRSS"): number =>
    Math.max(...renderers.map(({ id }) => megabytes(id, figure)));

  const figures = {
    floor_us,
    sign_us,
    verify_us,
    validated: PAYMENTS,
    payments_per_second: PAYMENTS / seconds,
    cpu_us_per_payment: browser_us + relay_us,
    browser_cpu_us_per_payment: browser_us,
    relay_cpu_us_per_payment: relay_us,
    floors_per_payment: (browser_us + relay_us) / floor_us,
    page_delay_p99_ms: late[Math.floor(late.length * 0.99)],
    page_delay_max_ms: late.at(-1),
    store_mb: view.node.tally.stored_bytes / 1e6,
    reopen_ms,
    reopen_share_of_verifying: (reopen_ms * 1000) / (PAYMENTS * verify_us),
    reopened_private_mb: largest("RssAnon"),
    reopened_resident_mb: largest("VmRSS"),
    first_load_kb: files.reduce((sum, { bytes }) => sum + bytes, 0) / 1000,
  };
  expect(Object.entries(figures).filter(([, value]) => !Number.isFinite(value))).toEqual([]);
  if (process.env.TACIT_BENCH_OUT) {
    const round = (_: string, value: unknown): unknown =>
      typeof value === "number" ? Number(value.toFixed(3)) : value;
    writeFileSync(process.env.TACIT_BENCH_OUT, `${JSON.stringify(figures, round, 2)}\n`);
  }
});
