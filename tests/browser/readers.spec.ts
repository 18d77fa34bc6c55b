/**
 * Every screen with text at 200%, in a reader's own colours, and on paper. `TACIT_WALK=1` adds the
 * other steps of the lab's lessons, and page zoom on the class page and in the lab.
 */

import type { Page } from "@playwright/test";
import { Phone } from "./class-support/phone";
import { Projector } from "./class-support/projector";
import { expectReadable, LAPTOP, PHONE, zoomed } from "./looks-support/layout";
import { expectMarksToShow } from "./looks-support/marks";
import { SAVED_CLASS } from "./record-support/samples";
import { expect, test } from "./support";

const WALK = Boolean(process.env.TACIT_WALK);
const PHONES = [PHONE, zoomed(PHONE)];
const ALL = WALK ? [...PHONES, LAPTOP, zoomed(LAPTOP)] : [PHONE, LAPTOP];

/** How many steps each of the lab's lessons has, and a step for each kind of picture. */
const STEPS = [5, 5, 4, 5, 4, 4, 3, 6];
const SAMPLES = ["1/4", "2/3", "3/3", "4/4", "6/1"];

/** Opens a dialog with this button, looks at it, and closes it. */
async function lookInto(page: Page, name: string | RegExp): Promise<void> {
  await page.getByRole("button", { name }).first().click();
  await expect(page.getByRole("dialog")).toBeVisible();
  await expectReadable(page, `dialog ${name}`, WALK ? ALL : [PHONE]);
  await page.keyboard.press("Escape");
  await expect(page.getByRole("dialog")).toBeHidden();
}

test("a class can be followed on a phone and on the projector", async ({
  browser,
  context,
  relay,
}) => {
  const projector = await Projector.open(context, relay.presenterUrl);
  const { page } = projector;
  await expect(page.locator(".join")).toBeVisible();
  await expectReadable(page, "empty room", ALL);
  await lookInto(page, "Fill the screen");
  await projector.button("10-minute lesson").click();
  const [ada, bob] = await Promise.all([
    Phone.scan(browser, relay, "Ada Augusta Lovelace"),
    Phone.scan(browser, relay, "Bob"),
  ]);
  const look = async (screen: string): Promise<void> => {
    await Promise.all([
      expectReadable(page, `slide: ${screen}`, ALL),
      expectReadable(ada.page, `node: ${screen}`, PHONES),
    ]);
  };
  const advanceTo = async (title: string): Promise<void> => {
    const heading = projector.slide.getByRole("heading").first();
    while ((await heading.textContent()) !== title) await projector.press("PageDown");
    await expect(ada.lesson).toContainText(title);
  };
  await look("joining");

  await advanceTo("Pay someone");
  await ada.settle(bob, 250);
  for (const name of [/250.*Validated/, "Rename", "Back up"]) await lookInto(ada.page, name);

  await advanceTo("One coin, spent twice");
  await ada.answer("The receiver");
  await look("question");
  await expect(ada.page.getByTestId("shard")).toBeVisible();
  await expectMarksToShow(ada.page, {
    ".switch input": "on",
    ".segmented .chosen": ".chosen",
    ".poll-option.chosen": ".chosen",
    ".journey .done .journey-dot": "all",
    ".chain-shape.checkpoint": ".confirmed",
    ".meter": "all",
    ".shard-row > .own": "all",
  });
  await projector.decide();
  await expect(ada.outcome).toContainText("You were right");
  await look("result");

  await advanceTo("Your turn to cheat");
  await lookInto(ada.page, "Invent money");
  await ada.cheat("invent_money", bob);
  await expect(ada.page.getByTestId("caught")).toBeVisible();
  await look("caught");
  await bob.to.selectOption(ada.key);
  await expectReadable(bob.page, "node: victim", PHONES);
  await lookInto(bob.page, "Hold it up");

  await advanceTo("What the room found");
  await expectReadable(page, "results", ALL);
  await projector.button("End lesson").click();
  await projector.set("Traffic per node", "Paused");
  await bob.renewed();
  await bob.to.selectOption({ index: 1 });
  await bob.amount.fill("25");
  await expect(bob.page.getByLabel("Preview")).toBeVisible();
  await expectReadable(bob.page, "node: preview", PHONES);
  for (const phone of [ada, bob]) await phone.page.context().close();

  await expectReadable(page, "room", ALL);
  for (const name of ["Cheat…", "Class…", "Lesson", "Record"]) await lookInto(page, name);
  await projector.button("Record").click();
  await projector.button("Replay").first().click();
  await page.getByLabel("Time in the class").press("End");
  await expectReadable(page, "replay", ALL);

  await page.goto(`${relay.classUrl}?notes`);
  await projector.button("45-minute lesson").click();
  await projector.button("Show the notes").click();
  await expectReadable(page, "notes", ALL);
});

test("the lab can be read, and its pictures keep their meaning", async ({ page, relay }) => {
  const look = async (address: string, ready: string): Promise<void> => {
    await page.goto(`${relay.labUrl}#/${address}`);
    await expect(page.locator(ready).first()).toBeVisible();
    await expectReadable(page, `lab/${address}`, ALL);
  };
  await look("", ".lab-home");
  await look("nowhere", ".lab-narrow");
  const every = STEPS.flatMap((length, at) =>
    Array.from({ length }, (_, i) => `${at + 1}/${i + 1}`),
  );
  for (const step of WALK ? every : SAMPLES) {
    await look(`lessons/${step}`, `[data-step="${step.at(-1)}"]`);
  }
  await look("compare?nodes=4&sides=oldest,least-proof,keep-apart&t=3000", ".three");
  await look("trace", ".traces");
  await look("trace/market?t=2000", "[data-resting=true]");
  await look("class", ".your-class");
  await page.locator("input[name=class]").setInputFiles(SAVED_CLASS);
  await expect(page.getByTestId("slide")).toBeVisible();
  await expectReadable(page, "saved class", ALL);

  await look("run?nodes=6&pattern=groups&payments=4&t=3000", "[data-resting=true]");
  await lookInto(page, "Scenario");
  await expectMarksToShow(page, {
    ".mark-payment": "all",
    ".mark-tie": "all",
    ".matrix-key li:nth-child(1) .mark": "all",
    ".matrix-key li:nth-child(2) .mark": "all",
    ".matrix-key li:nth-child(3) .mark": "all",
    ".matrix-shards span": "all",
    ".storage-everything .storage-line": "all",
    ".storage-mean .storage-figure": "all",
  });
});

test("an exercise prints as a handout, even once it is answered", async ({ page, relay }) => {
  await page.goto(`${relay.labUrl}#/exercises/2`);
  const questions = page.locator(".verdict-question");
  await expect(questions).toHaveCount(2);
  const printed = async (): Promise<Buffer> => {
    await page.setViewportSize({ width: 720, height: 1000 });
    await page.emulateMedia({ media: "print", colorScheme: "dark" });
    return page.screenshot();
  };
  const blank = await printed();
  await expect(page.locator("html")).toHaveCSS("color-scheme", "light");
  await expect(page.locator("nav:visible, select:visible, summary:visible")).toHaveCount(0);
  await expect(page.getByRole("button")).toHaveText(
    Array(2).fill(["Validated", "Undecided", "Falsified"]).flat(),
  );
  await expect(page.locator(".ledger-checkpoint").first()).toHaveCSS("border-top-width", "2px");
  const sheets = String(await page.pdf({ format: "A4" })).match(/\/Type \/Page\b/g);
  expect(sheets).toHaveLength(1);

  await page.emulateMedia({ media: "screen" });
  for (const it of await questions.all())
    await it.getByRole("button", { name: "Falsified" }).click();
  await page.getByRole("heading", { level: 1 }).click();
  await expect(page.getByText("You got 1 of 2 right.")).toBeVisible();
  await expectReadable(page, "answered exercise", ALL);
  await expectMarksToShow(page, { ".ledger-checkpoint": "all", ".ledger-payment": ".unconfirmed" });
  expect((await printed()).equals(blank), "the answered sheet is the blank one").toBe(true);
});
