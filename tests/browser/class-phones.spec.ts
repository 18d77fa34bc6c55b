/**
 * How fast a question reaches a room, and its answers the projector. `scripts/bench-phones` measures
 * it with 300 phones. As a test it is small, and only checks that it runs.
 *
 * Each phone is a real node with a socket on the class channel, and answers as soon as it is asked.
 */

import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { countFrames } from "./class-support/frames";
import { Projector } from "./class-support/projector";
import { expect, TACIT, test } from "./support";

const IN_EARNEST = process.env.TACIT_BENCH_PHONES !== undefined;
const PHONES = Number(process.env.TACIT_BENCH_PHONES ?? 3);

test(`${PHONES} phones are asked, and their answers counted`, async ({ context, relay }, info) => {
  test.setTimeout(IN_EARNEST ? 480_000 : 120_000);
  const projector = await Projector.open(context, relay.presenterUrl, IN_EARNEST);
  const { page } = projector;
  await projector.button("10-minute lesson").click();
  const phones = spawn(TACIT, ["bots", "--phones", "--relay", relay.url, "--count", `${PHONES}`]);
  const askedAt: number[] = [];
  createInterface(phones.stdout).on("line", (line) => {
    if (line.startsWith("question")) askedAt.push(Date.now());
  });

  const frames = async (what: string, ms: number): Promise<void> => {
    const { rate, slow } = await countFrames(page, IN_EARNEST ? ms : 200);
    console.log(`${what}: ${rate.toFixed(1)} frames a second, p99 frame ${slow.toFixed(0)} ms`);
    expect.soft(rate, what).toBeGreaterThan(IN_EARNEST ? 30 : 0);
  };
  /** Presses Next onto a question. Each time ends with the last phone. */
  const ask = async (what: string, limit: number): Promise<void> => {
    askedAt.length = 0;
    const counted = page.evaluate(async (all) => {
      while (!document.querySelector("[data-phase=open]")?.textContent?.includes(all)) {
        await new Promise(requestAnimationFrame);
      }
      return Date.now();
    }, `${PHONES} of ${PHONES} have answered`);
    const drawn = frames(what, 2000);
    const pressed = Date.now();
    await page.keyboard.press("PageDown");
    const countedAt = await counted;
    await expect.poll(() => askedAt.length).toBeGreaterThanOrEqual(PHONES);
    const asked = Math.max(...askedAt) - pressed;
    const answered = countedAt - Math.min(...askedAt);
    console.log(
      `${what}: on all phones in ${asked} ms, all counted ${answered} ms after the first`,
    );
    if (IN_EARNEST) expect.soft(Math.max(asked, answered), what).toBeLessThan(limit);
    await drawn;
  };

  try {
    await expect(page.getByTestId("arrivals")).toContainText(`${PHONES} people`);
    await projector.press("PageDown");
    await projector.press("PageDown");
    await expect
      .poll(() => projector.nodes.filter(({ chains }) => chains).length)
      .toBeGreaterThan(PHONES + 7);
    await ask("a quiet room", 1000);
    if (!IN_EARNEST) return;

    await projector.decide();
    await projector.press("PageDown");
    // This one is no target: every phone first joins a new network.
    await ask("with a new network", 60_000);
    await projector.press("PageDown");
    await projector.press("PageDown");
    await frames("shards forming", 10_000);
    console.log(`the network says: ${await projector.decide()}`);
    await projector.press("PageDown");
    await frames("all paying", 10_000);
    await page.screenshot({ path: info.outputPath("shards.png") });
    await ask("straight from traffic", 1000);

    await projector.button("Record").click();
    const recorded = async (): Promise<number> => {
      const facts = await page.locator(".record-facts").innerText();
      return Number(/([\d,]+) payments/.exec(facts)?.[1]?.replaceAll(",", ""));
    };
    await expect
      .poll(async () => (await recorded()) - projector.view.totals.validated)
      .toBeGreaterThanOrEqual(0);
    console.log(
      `${await recorded()} payments recorded, ${projector.view.totals.validated} validated`,
    );
  } finally {
    phones.kill();
  }
});
