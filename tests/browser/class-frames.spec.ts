/**
 * The class page's frame rate. `scripts/bench-class` measures it with 200 real nodes. As a test it
 * is small, and only checks that it runs.
 */

import type { Pattern } from "../../www/src/generated";
import { countFrames } from "./class-support/frames";
import { Projector } from "./class-support/projector";
import { expect, test } from "./support";

const IN_EARNEST = process.env.TACIT_BENCH_NODES !== undefined;
const NODES = Number(process.env.TACIT_BENCH_NODES ?? 4);
const MEASURE_MS = IN_EARNEST ? 10_000 : 500;
const PATTERNS: Pattern[] = IN_EARNEST ? ["groups", "ring", "everyone"] : ["groups"];

/** Payments by each node before measuring, so that there is something to draw. */
const WARM_UP = IN_EARNEST ? 10 : 1;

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

    const { rate, slow } = await countFrames(projector.page, MEASURE_MS);
    const { nodes, totals } = projector.view;
    console.log(
      `${pattern}: ${rate.toFixed(1)} frames a second, p99 frame ${slow.toFixed(0)} ms, ${nodes.length} nodes holding ${totals.chains_mean.toFixed(1)} chains each`,
    );
    await projector.page.screenshot({ path: info.outputPath(`${pattern}.png`) });
    expect(nodes).toHaveLength(NODES);
    expect(rate).toBeGreaterThan(IN_EARNEST ? 30 : 0);
  });
}
