/**
 * The class page's frame rate. `scripts/bench-class` measures it with 200 real nodes. As a test it
 * is small, and only checks that it runs.
 */

import type { Page } from "@playwright/test";
import type { Pattern } from "../../www/src/generated";
import { Projector } from "./class-support/projector";
import { expect, test } from "./support";

const IN_EARNEST = process.env.TACIT_BENCH_NODES !== undefined;
const NODES = Number(process.env.TACIT_BENCH_NODES ?? 4);
const MEASURE_MS = IN_EARNEST ? 10_000 : 500;
const PATTERNS: Pattern[] = IN_EARNEST ? ["groups", "ring", "everyone"] : ["groups"];

/** Payments by each node before measuring, so that there is something to draw. */
const WARM_UP = IN_EARNEST ? 10 : 1;

/** The times between the frames that the page draws, in milliseconds. */
function frameTimes(page: Page): Promise<number[]> {
  return page.evaluate(async (duration) => {
    const frame = (): Promise<number> => new Promise(requestAnimationFrame);
    const start = await frame();
    const times: number[] = [];
    for (let last = start; last - start < duration; ) {
      const now = await frame();
      times.push(now - last);
      last = now;
    }
    return times;
  }, MEASURE_MS);
}

for (const pattern of PATTERNS) {
  test(`frames are counted with ${NODES} nodes in the pattern ${pattern}`, async ({
    context,
    relay,
  }, info) => {
    test.setTimeout(600_000);
    await relay.control({ type: "settings", pattern, rate: IN_EARNEST ? 20 : 120 });
    await relay.control({ type: "bots", count: NODES, fresh: true });
    const projector = await Projector.open(context, relay.presenterUrl, true);
    await expect
      .poll(() => projector.view.totals.validated, { timeout: 400_000 })
      .toBeGreaterThan(WARM_UP * NODES);

    const times = (await frameTimes(projector.page)).sort((a, b) => a - b);
    const rate = (1000 * times.length) / times.reduce((sum, time) => sum + time);
    const slow = times[Math.floor(0.99 * times.length)] ?? 0;
    const { nodes, totals } = projector.view;
    console.log(
      `${pattern}: ${rate.toFixed(1)} frames a second, p99 frame ${slow.toFixed(0)} ms, ${nodes.length} nodes holding ${totals.chains_mean.toFixed(1)} chains each`,
    );
    await projector.page.screenshot({ path: info.outputPath(`${pattern}.png`) });
    expect(nodes).toHaveLength(NODES);
    expect(rate).toBeGreaterThan(IN_EARNEST ? 30 : 0);
  });
}
