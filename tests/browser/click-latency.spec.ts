/**
 * The click benchmark: on an idle network of two tabs, the time from a real click on Pay until the
 * receiver has drawn "validated". `scripts/bench-click` runs it at full size. As a test it is small,
 * and only checks that it runs.
 */

import { writeFileSync } from "node:fs";
import type { BrowserContext } from "@playwright/test";
import { expect, Tab, test } from "./support";

const IN_EARNEST = process.env.TACIT_BENCH_CLICKS !== undefined;
const CLICKS = Number(process.env.TACIT_BENCH_CLICKS ?? 2);
const TARGET_MS = 100;

/** Long enough for the last payment's rounds and animations to end. It varies, to meet no timer's beat. */
const pauseMs = (click: number): number => (IN_EARNEST ? 600 + ((click * 137) % 400) : 0);

/** What `keepTimes` adds to a page. They are times of the wall clock, which both tabs share. */
declare const times: { clicked: number; shown: Record<string, number> };

function keepTimes(): void {
  Object.assign(window, { times: { shown: {} } });
  // From the event's own time, so that a busy page's delay in handling it counts.
  const onClick = ({ timeStamp }: Event): void => {
    times.clicked = Date.now() - (performance.now() - timeStamp);
  };
  addEventListener("click", onClick, true);
  new MutationObserver(() => {
    const newest = document.querySelector<HTMLElement>('[data-testid="payment"]')?.dataset;
    const id = newest?.verdict === "validated" && newest.id;
    if (!id) return;
    // A task that is queued in a frame's callback runs once that frame is painted.
    requestAnimationFrame(() => setTimeout(() => (times.shown[id] ??= Date.now())));
  }).observe(document, { subtree: true, childList: true, attributeFilter: ["data-verdict"] });
}

/** A tab behind another gets few frames, so each node has a window of its own. */
async function openWindow(profile: BrowserContext, url: string): Promise<Tab> {
  const devtools = await profile.browser()?.newBrowserCDPSession();
  const opening = profile.waitForEvent("page");
  await devtools?.send("Target.createTarget", { url: "about:blank", newWindow: true });
  const tab = new Tab(await opening);
  await tab.page.emulateMedia({ reducedMotion: "no-preference" });
  await tab.page.goto(url);
  return tab.ready();
}

async function timePayment(from: Tab, to: Tab, pause: number): Promise<number> {
  await from.to.selectOption(to.key);
  await from.amount.fill("1");
  await from.button("Pay").hover();
  await from.page.waitForTimeout(pause);
  await from.page.mouse.down();
  await from.page.mouse.up();
  // Playwright's own looking would take the processor from the payment.
  await from.page.waitForTimeout(pause / 2);
  const id = (await from.page.getByTestId("signed").getAttribute("data-id")) ?? "";
  const shown = await (await to.page.waitForFunction((id) => times.shown[id], id)).jsonValue();
  await from.expectVerdict(id, "validated");
  return Number(shown) - (await from.page.evaluate(() => times.clicked));
}

test("the click benchmark runs", async ({ relay, onDisk }) => {
  test.setTimeout(180_000 + 5000 * CLICKS);
  const taken: number[] = [];
  await onDisk.addInitScript(keepTimes);
  let [from, to] = [await openWindow(onDisk, relay.url), await openWindow(onDisk, relay.url)];
  for (let click = 0; click < CLICKS; click++) {
    taken.push(Math.round(await timePayment(from, to, pauseMs(click))));
    [from, to] = [to, from];
  }

  taken.sort((a, b) => a - b);
  const rank = (share: number): number => taken[Math.ceil(CLICKS * share) - 1] ?? Number.NaN;
  const figures = { payments: CLICKS, median_ms: rank(0.5), p90_ms: rank(0.9), p99_ms: rank(0.99) };
  if (process.env.TACIT_BENCH_OUT) {
    writeFileSync(process.env.TACIT_BENCH_OUT, `${JSON.stringify(figures, null, 2)}\n`);
  }
  expect(taken[0]).toBeGreaterThan(0);
  if (IN_EARNEST) expect(figures.median_ms).toBeLessThanOrEqual(TARGET_MS);
});
