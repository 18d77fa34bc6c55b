/** What phones and the projector show each other under the free controls. */

import type { Cheat } from "../../www/src/generated";
import { expectToFit, Phone } from "./class-support/phone";
import { Projector } from "./class-support/projector";
import { expect, expectAccessible, JARGON, Tab, test } from "./support";

test("a cheat that leaves no evidence is a scene too, as the victim's word", async ({
  browser,
  context,
  relay,
}) => {
  const projector = await Projector.open(context, relay.presenterUrl);
  const [jon, ada] = [
    await Phone.scan(browser, relay, "Jon"),
    await Tab.open(context, relay.url, "Ada"),
  ];
  const scene = projector.page.getByTestId("scene");
  const cases: [Cheat, RegExp][] = [
    ["forge_signature", /Ada. checked the signature.*Only its owner can sign/],
    ["withhold_proof", /Ada. asked for the proof.*No proof, no money.*still at it/],
    ["rewrite_block", /Ada. recomputed the fingerprints.*still at it/],
    ["false_proof", /Ada. checked the committee's signatures.*still at it/],
  ];
  for (const [cheat, story] of cases) {
    await jon.cheat(cheat, ada);
    await expect(scene).toHaveAttribute("data-cheat", cheat);
    await expect(scene).toContainText(story);
    await expect(scene).toContainText(/Jon.*Only their word/);
    await expect(scene).not.toContainText(JARGON);
    if (cheat === "forge_signature") continue;
    await expect(jon.button("Stop cheating")).toBeInViewport();
    await (cheat === "false_proof" ? jon.page.reload() : jon.button("Stop cheating").click());
    await expect(scene).not.toContainText("still at it");
    await expect(ada.page.getByTestId("incoming")).toHaveText("0");
  }
  await expectAccessible(projector.page);
  await jon.page.context().close();
});

test("joining stays in view on a small projector, and the controls outlive the room", async ({
  context,
  serve,
}) => {
  const relay = await serve("--bots", "4");
  const projector = await Projector.open(context, relay.presenterUrl);
  const { page } = projector;
  await page.setViewportSize({ width: 800, height: 500 });
  const code = page.getByRole("img", { name: /^QR code/ });
  await expect(projector.matrix).toBeVisible();
  await expect(code).toBeInViewport({ ratio: 1 });
  await projector.matrix.scrollIntoViewIfNeeded();
  await expect(code).toBeInViewport({ ratio: 1 });
  await projector.button("Fill the screen").press("Enter");
  const enlarged = await page.getByRole("dialog").getByRole("img").boundingBox();
  expect(enlarged?.height).toBeGreaterThan(300);
  await page.keyboard.press("Escape");

  await projector.set("Bots", "0");
  await expect(projector.button("Start a demonstration")).toBeVisible();
  await expect(projector.button("Class…")).toBeVisible();
  await page.setViewportSize({ width: 320, height: 568 });
  await expectToFit(page);
  await projector.button("10-minute lesson").click();
  await expect(projector.slide).toBeVisible();
  await expectToFit(page);
  await expectAccessible(page);
});

test("a student is told when a payment across groups spends their money", async ({
  context,
  relay,
  openNode,
}) => {
  await relay.control({ type: "settings", pattern: "pairs", rate: 120 });
  const projector = await Projector.open(context, relay.presenterUrl);
  const tabs = await Promise.all([1, 2, 3, 4].map(() => openNode()));
  for (const { page } of tabs) await page.getByRole("switch").check();
  await projector.expectShards(2, 2);
  await projector.button("Pay across groups").dblclick();
  await expect.poll(() => projector.view.crossing).not.toBeNull();
  const payer = projector.nodes[projector.view.crossing?.from ?? -1];
  const told = tabs.find(({ key }) => key === payer?.key)?.page.getByText("three quarters");
  expect(told).toBeDefined();
  await told?.waitFor();
});

test("a phone that slept through a question's start gets it on waking", async ({
  context,
  relay,
  middlebox,
}) => {
  const projector = await Projector.open(context, relay.presenterUrl);
  await projector.button("45-minute lesson").click();
  const sleeper = new Phone((await Tab.open(context, middlebox.url)).page);
  await expect(sleeper.lesson).toContainText("Give your node your name");
  middlebox.mute();
  await projector.press("PageDown");
  await sleeper.page.evaluate(() => {
    const awake = Date.now;
    Date.now = () => awake() + 60_000;
    document.dispatchEvent(new Event("visibilitychange"));
  });
  await expect(sleeper.option("All of us")).toBeVisible({ timeout: 20_000 });
  await sleeper.answer("All of us");
  await expect(projector.page.getByTestId("answered")).toContainText("1 of 1");
});
