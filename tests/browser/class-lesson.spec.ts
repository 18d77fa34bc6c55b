/** The guided lesson, given with nothing but a remote. */

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { shardLook } from "../../www/src/ui/shards";
import { expectToFit, Phone } from "./class-support/phone";
import { Projector } from "./class-support/projector";
import { expect, expectAccessible, JARGON, TACIT, test } from "./support";

const SMALL_PROJECTOR = { width: 1024, height: 768 };

async function save(page: Page, button: string, path: string): Promise<string> {
  const saving = page.waitForEvent("download");
  await page.getByRole("button", { name: button }).click();
  await (await saving).saveAs(path);
  return path;
}

test("five phones take the 10-minute lesson: one is late, one reloads and one cheats", async ({
  browser,
  context,
  relay,
}, info) => {
  test.setTimeout(300_000);
  const projector = await Projector.open(context, relay.presenterUrl);
  const { page } = projector;
  await page.setViewportSize(SMALL_PROJECTOR);
  await projector.button("10-minute lesson").press("Enter");
  const phones: Phone[] = [];
  const arrive = async (name: string, width?: number): Promise<Phone> => {
    const phone = await Phone.scan(browser, relay, name, width);
    phones.push(phone);
    return phone;
  };
  const next = async (title: string): Promise<void> => {
    await projector.press("PageDown");
    await expect(projector.slide.getByRole("heading").first()).toHaveText(title);
    for (const { lesson } of phones) await expect(lesson).toContainText(title);
  };
  const [ada, bob] = [await arrive("Ada", 320), await arrive("=Bob")];
  const [cy, jon] = [await arrive("Cy"), await arrive("Jon")];
  await expect(page.getByTestId("arrivals")).toHaveText("4 people here");
  await expect(ada.lesson).toContainText("Give your node your name");

  await test.step("they pay by hand", async () => {
    await next("Pay someone");
    await ada.settle(bob, 317);
    await expect(ada.button("Invent money"), "cheating comes later").toBeDisabled();
    await next("The receiver checks");
    await bob.button("Open a payment").click();
    await expect(bob.page.getByRole("dialog")).toContainText("317");
  });

  await test.step("phones answer, and are told nothing early", async () => {
    await next("One coin, spent twice");
    await expect(bob.page.getByRole("dialog"), "a question closes dialogs").toBeHidden();
    await expect(ada.button("Pay")).toBeDisabled();
    await ada.option("Nobody").press("Enter");
    await ada.answer("The receiver");
    await bob.answer("The committee");
    await cy.answer("The receiver");
    await cy.page.reload();
    await expect(cy.option("The receiver")).toHaveAttribute("aria-pressed", "true");
    await (await arrive("Eve")).answer("Nobody");
    await expect(page.getByTestId("answered")).toHaveText("4 of 5 have answered.");
    await expect(page.getByTestId("votes")).toHaveCount(0);
    await expectAccessible(page);
    await expectAccessible(ada.page);
    await expectToFit(ada.page);
    const heard = (): string => phones.flatMap((phone) => phone.heard).join();
    expect(heard()).toContain('"tally":null');
    expect(heard()).not.toMatch(/"tally":\[|Expected/);

    await projector.press("PageDown");
    const votes = page.getByTestId("option").filter({ hasText: "The receiver" });
    await expect(votes.getByTestId("votes")).toContainText("2");
    await expect(jon.lesson.getByRole("button")).toHaveCount(0);
    expect(heard()).not.toMatch(/"right":\d/);

    expect(await projector.decide()).toBe("The receiver");
    await expect(page.getByTestId("scene")).toContainText("A coin can be spent only once.");
    await expect(ada.outcome).toContainText("You were right");
    await expect(bob.outcome).toContainText("You said “The committee”. The network says");
  });

  await test.step("a cheater is a scene, and starts again", async () => {
    await next("Your turn to cheat");
    await jon.cheat("invent_money", ada);
    const scene = page.getByTestId("scene").first();
    await expect(scene).toContainText(/Jon. paid .Ada. with money that never existed/);
    await expect(scene).toContainText(/Ada. added up the coins.*Evidence/);
    await expectAccessible(page);
    await expect(projector.slide).not.toContainText(JARGON);
    const card = jon.page.getByTestId("caught");
    await expect(card).toContainText("tried to invent money");
    await jon.page.reload();
    await expect(card).toContainText("tried to invent money");
    await expect(jon.button("Pay")).toBeDisabled();
    await expectAccessible(jon.page);
    await jon.page.getByRole("button", { name: /Start again as .Jon/ }).click();
    expect(await jon.renewed()).toBe("Jon");
    await jon.settle(cy, 5);
  });

  await test.step("shards form on a new network, under the same names", async () => {
    await next("Trade among friends");
    for (const phone of phones) {
      const { name } = phone;
      expect(await phone.renewed()).toBe(name);
      await phone.answer("Everyone's");
    }
    expect(await projector.decide()).toBe("Those of its group");
    await next("Find your shard");
    for (const phone of phones) {
      const shown = async (): Promise<boolean> => {
        const own = projector.nodes.find(({ key }) => key === phone.key);
        const members = projector.nodes.filter(({ cluster }) => cluster === own?.cluster);
        const card = await phone.page.getByLabel("Your shard").first().innerText();
        const row = await phone.page.getByTestId("row").getAttribute("data-holds");
        const held = (holds?: string | null): string | undefined => holds?.replace(/[1-9]/g, "#");
        const names = [shardLook(own?.cluster ?? 0).name, ...members.map(({ name }) => name)];
        return names.every((name) => card.includes(name)) && held(row) === held(own?.holds);
      };
      await expect.poll(shown, { message: `${phone.name}'s shard is the projector's` }).toBe(true);
    }
    await ada.button("Hold it up").press("Enter");
    expect(await ada.page.getByRole("dialog").boundingBox()).toMatchObject({ width: 320 });
    await expectAccessible(ada.page);
    await expectToFit(ada.page);
  });

  await test.step("a payment across, and the results", async () => {
    await next("A payment to a stranger");
    await ada.answer("A few");
    expect(await projector.decide()).toBe("A few");
    await next("Nobody stores everything");
    await expect(cy.page.getByRole("switch")).toBeChecked();
    await next("What the room found");
    await expect(page.getByTestId("result")).toContainText(["2 of 4", "0 of 5", "1 of 1"]);
    await expectAccessible(page);
    await expect(ada.page.getByTestId("recording")).toContainText("is being recorded");
    await expect(cy.page.getByRole("switch")).not.toBeChecked();
  });

  await test.step("the teacher keeps the class, with the room and the relay gone", async () => {
    expect(phones.flatMap(({ errors }) => errors)).toEqual([]);
    for (const phone of phones) await phone.page.context().close();
    const lab = await context.newPage();
    await lab.goto(`${relay.labUrl}#/class`);
    await expect(lab.locator("input[type=file]")).toBeAttached();
    await relay.kill();
    await projector.button("Record").click();

    const answers = readFileSync(
      await save(page, "Answers (CSV)", info.outputPath("a.csv")),
      "utf8",
    );
    expect(answers.trim().split("\r\n")).toHaveLength(1 + 4 + 5 + 1);
    expect(answers).toMatch(/"'=Bob",.*"The committee","The receiver",false/);

    const trace = await save(page, "Payments (trace)", info.outputPath("trace.csv"));
    const rows = readFileSync(trace, "utf8").trim().split("\r\n").slice(1);
    expect(rows.filter((row) => /Ada.*Bob.*,317$/.test(row))).toHaveLength(1);
    expect(
      rows.filter((row) => /,\d{7}$/.test(row)),
      "invented money",
    ).toEqual([]);
    const replayed = execFileSync(TACIT, ["simulate", "--json", "--trace", trace]);
    expect(JSON.parse(String(replayed))).toMatchObject({ rows_used: rows.length });
    expect(rows.length).toBeGreaterThan(200);

    const file = await save(page, "Save the class", info.outputPath("saved.tacit-class"));
    await lab.locator("input[type=file]").setInputFiles(file);
    await lab.getByLabel("Step of the lesson").selectOption({ index: 4 });
    await expect(lab.getByTestId("slide")).toContainText("Your turn to cheat");
    await lab.getByLabel("Time in the class").press("End");
    await expect(lab.getByTestId("result")).toHaveCount(3);
  });
});

test("a lesson resumes after a reload and a restart, and its notes stay off the projector", async ({
  browser,
  context,
  relay,
}) => {
  const projector = await Projector.open(context, relay.presenterUrl);
  const { page } = projector;
  await projector.button("45-minute lesson").click();
  const ada = await Phone.scan(browser, relay, "Ada");
  await projector.press("PageDown");
  await ada.answer("All of us");

  const opening = context.waitForEvent("page");
  await projector.button("My notes").click();
  const notes = await opening;
  const lastNote = notes.getByText("For homework");
  await expect(notes.getByRole("button", { name: "Print" })).toBeVisible();
  await expect(lastNote, "it may have opened on the projector").toBeHidden();
  await notes.emulateMedia({ media: "print" });
  await expect(lastNote).toBeVisible();
  await notes.emulateMedia({ media: "screen" });
  await notes.getByRole("button", { name: "Show the notes" }).click();
  await expect(notes.getByTestId("notes")).toContainText("Expected: only the two");
  await expect(page.locator("body")).not.toContainText("Expected");
  await expectAccessible(notes);

  await page.reload();
  await expect(page.getByTestId("answered")).toHaveText("1 of 1 have answered.");
  await relay.kill();
  await ada.option("Two: that pair").click();
  await expect(ada.outcome).toHaveText("Sending…");
  await relay.start();
  await expect(ada.outcome).toContainText("Counted");
  await expect(projector.slide).toHaveAttribute("data-step", "2");
  expect(await projector.decide(), "the bots are back").toBe("Two: that pair");
  await expect(ada.outcome).toContainText("You were right");

  await notes.getByRole("button", { name: "Back" }).click();
  await expect(projector.slide).toHaveAttribute("data-step", "1");
  await projector.button("Controls").click();
  await projector.button("Pause phones").click();
  await expect(ada.button("Pay")).toBeDisabled();
  await projector.button("End lesson").click();
  await projector.button("End it now").click();
  await expect(ada.lesson).toBeHidden();
  await expect(ada.button("Pay")).toBeEnabled();
  await ada.page.context().close();
});

/** `scripts/walk-lesson` runs this, and leaves a picture of each step for a person to look at. */
test("the network gives the answers that the 45-minute lesson's notes expect", async ({
  browser,
  context,
  relay,
}, info) => {
  test.skip(!process.env.TACIT_WALK, "it takes minutes");
  test.setTimeout(900_000);
  const projector = await Projector.open(context, relay.presenterUrl);
  const { page } = projector;
  await page.setViewportSize({ width: 800, height: 600 });
  await projector.button("45-minute lesson").click();
  const ada = await Phone.scan(browser, relay, "Ada", 320);
  const bob = await Phone.scan(browser, relay, "Bob");
  let shots = 0;
  const look = async (step: number): Promise<void> => {
    await expect(ada.lesson).toHaveAttribute("data-step", String(step));
    const name = String(++shots).padStart(2, "0");
    await page.screenshot({ path: info.outputPath(`${name}-projector.png`) });
    await ada.page.screenshot({ path: info.outputPath(`${name}-phone.png`) });
    await expectToFit(ada.page);
    const overflow = (words: Element): number => words.scrollHeight - words.clientHeight;
    expect.soft(await page.locator(".slide-words").evaluate(overflow), `step ${step}`).toBe(0);
  };
  const byHand: Record<string, () => Promise<unknown>> = {
    "Pay someone": () => bob.settle(ada, 300),
    "Follow the money": () => ada.pay(projector.nodes.find(({ bot }) => bot) ?? bob, 1200),
    "Your turn to cheat": async () => {
      await bob.cheat("forge_signature", ada);
      await bob.cheat("spend_twice", ada);
      await expect(bob.page.getByTestId("caught")).toBeVisible();
    },
  };
  const answers: string[] = [];
  for (let step = 1; step <= 21; step++) {
    if (step > 1) await projector.press("PageDown");
    const title = await projector.slide.getByRole("heading").first().innerText();
    await byHand[title]?.();
    if (/afresh/i.test(await projector.slide.innerText())) await ada.renewed();
    if (await projector.slide.getAttribute("data-phase")) {
      await ada.page.getByTestId("option").first().getByRole("button").click();
      await expect(ada.outcome).toContainText("Counted");
      await look(step);
      answers.push(await projector.decide());
      await expect(ada.outcome).toContainText(/You were right|The network says/);
    }
    await look(step);
  }
  expect(answers).toEqual([
    "Two: that pair",
    "They go through",
    "They wait",
    "The receiver",
    "The committee",
    "Undecided",
    "Those of its group",
    "A few",
    "More than five",
    "Fewer than before",
    "More than before",
  ]);
});
