/** The lab on a phone and on a projector, and the labels of its pictures. */

import type { Locator, Page } from "@playwright/test";
import { expect, type Relay, test } from "./support";

const PHONE = { width: 320, height: 640 };
const PROJECTORS = [
  { width: 1024, height: 768 },
  { width: 1280, height: 720 },
  { width: 1920, height: 1080 },
];

async function openStep(page: Page, relay: Relay, lesson: number, step: number): Promise<void> {
  await page.goto(`${relay.labUrl}#/lessons/${lesson}/${step}`);
  await expect(page.getByRole("heading", { level: 1 })).toContainText(`Lesson ${lesson}`);
  await expect(page.locator(".lesson")).toHaveAttribute("data-step", `${step}`);
}

async function expectAllInView(all: Locator): Promise<void> {
  for (const one of await all.all()) await expect(one).toBeInViewport({ ratio: 0.99 });
}

test("a phone is led to the prediction, and shows a whole trail and every side", async ({
  page,
  relay,
}) => {
  await page.setViewportSize(PHONE);
  await openStep(page, relay, 3, 1);
  const next = page.getByRole("button", { name: "Next", exact: true });
  await expect(next).toHaveCount(0);
  await page.getByRole("button", { name: "Predict" }).click();
  await expectAllInView(page.locator(".lesson-ask button"));
  await next.click();

  const trail = page.getByRole("figure", { name: "Ancestry" });
  await expect(trail).toContainText("change: 700");
  await trail.scrollIntoViewIfNeeded();
  await expectAllInView(trail.getByRole("listitem"));

  await openStep(page, relay, 3, 4);
  await expect(page.getByRole("list", { name: "Journey" })).toContainText("In my chain: done");

  const matrices = page.getByTestId("matrix");
  for (const [address, sides] of [
    ["lessons/8/3", 2],
    ["compare?nodes=6&sides=oldest,least-proof,keep-apart&t=0", 3],
  ] as const) {
    await page.goto(`${relay.labUrl}#/${address}`);
    await expect(matrices).toHaveCount(sides);
    await matrices.first().evaluate((it) => it.scrollIntoView({ block: "center" }));
    await expectAllInView(matrices);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.width);
  }
});

test("a lesson's picture fills a projector, and grows with it", async ({ page, relay }) => {
  for (const [lesson, step] of [
    [1, 2],
    [2, 2],
    [4, 3],
  ] as const) {
    await openStep(page, relay, lesson, step);
    for (const screen of PROJECTORS) {
      await page.setViewportSize(screen);
      await expect(async () => {
        const card = await page.locator(".lesson-picture .card").last().boundingBox();
        expect(card?.height).toBeGreaterThan(0.8 * screen.height);
        const name = await page.locator(".lesson-picture .node-name bdi").last().boundingBox();
        expect(name?.height).toBeGreaterThan(screen.width / 52);
        expect(await page.evaluate(() => document.documentElement.scrollHeight)).toBe(
          screen.height,
        );
      }).toPass({ timeout: 45_000 });
    }
  }
});

test("the matrix names its columns, its colours and its shards", async ({ page, relay }) => {
  await page.setViewportSize({ width: 1920, height: 1080 });
  await page.goto(`${relay.labUrl}#/run?nodes=8&pattern=groups&payments=8&t=12000`);
  await expect(page.locator(".playground")).toHaveAttribute("data-resting", "true");
  const items = (name: string) => page.getByRole("list", { name }).getByRole("listitem");
  await expect(items("Columns")).toHaveCount(8);
  await expect(items("Columns")).toHaveText(await items("Rows").allTextContents());
  await expect(items("Colours")).toContainText(["across shards", "no shard", "not held"]);
  await expect(page.locator(".map")).toContainText("holds the other's chain");
  await expect(items("Shards")).toHaveText([/^[A-Z]\w+ \w+$/, /^[A-Z]\w+ \w+$/]);

  // The second shard's last cell is its node's own chain, so it has the colour at full strength.
  const painted = await page.getByTestId("matrix").evaluate((canvas: HTMLCanvasElement) => {
    const at = canvas.width - 3;
    return canvas.getContext("2d")?.getImageData(at, at, 1, 1).data.slice(0, 3).join(", ");
  });
  await expect(items("Shards").last().locator("svg")).toHaveCSS("color", `rgb(${painted})`);
  await expect(items("Shards").last()).toHaveCSS("pointer-events", "none");
});
