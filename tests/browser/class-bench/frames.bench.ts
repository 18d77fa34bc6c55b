/** The class page's frame rate with 200 real nodes. Run it on a quiet machine, in release mode. */

import type { Page } from "@playwright/test";
import type { Pattern } from "../../../www/src/generated";
import { Projector } from "../class-support/projector";
import { expect, test } from "../support";

const NODES = 200;
const MEASURE_MS = 10_000;

/** Payments by each node before measuring, so that there is something to draw. */
const WARM_UP = 10;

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

for (const pattern of ["groups", "ring", "everyone"] satisfies Pattern[]) {
  test(`${NODES} nodes, ${pattern}`, async ({ context, relay }, info) => {
    await relay.control({ type: "settings", pattern, rate: 20 });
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
    expect(rate).toBeGreaterThan(30);
  });
}
