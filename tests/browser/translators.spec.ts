/** The pages stay live under a translator, and it may translate all but names, amounts and ids. */

import type { Page } from "@playwright/test";
import { Projector } from "./class-support/projector";
import { expect, Tab, test } from "./support";
import { keptWords, type Manner, translate } from "./support/translator";

const MANNERS: Manner[] = ["wraps", "rewrites", "rebuilds"];

async function words(page: Page): Promise<string> {
  return ((await page.locator("#app").textContent()) ?? "").toUpperCase();
}

/** Waits until a translated page says exactly what its untranslated twin does. */
async function expectSameWords(translated: Page, twin: Page): Promise<void> {
  await expect(async () => expect(await words(translated)).toBe(await words(twin))).toPass({
    timeout: 45_000,
  });
}

test("translated phones show what arrives, take a question, and notice the relay stop", async ({
  context,
  relay,
  openNode,
}) => {
  const bo = await openNode("Brisk Otter");
  const phones: Tab[] = [];
  for (const manner of MANNERS) {
    const phone = await openNode();
    await translate(phone.page, manner);
    await expect(phone.status).toHaveText("ONLINE");
    await bo.pay(phone, 250);
    phones.push(phone);
  }
  for (const phone of phones) {
    await expect(phone.balance).toHaveText("1250");
    await expect(phone.payments).toContainText([/\+250FROM Brisk Otter.*VALIDATED/]);
    await expect(phone.page.getByTestId("coin").last()).toContainText(/FROM .Brisk Otter/);
    await phone.page.getByLabel("TO", { exact: true }).selectOption({ label: "Brisk Otter" });
    await phone.page.getByLabel("AMOUNT", { exact: true }).fill("50");
    await phone.button("PAY").click();
    await expect(phone.balance).toHaveText("1200");
    await expect(phone.payments).toContainText([/−50TO Brisk Otter.*VALIDATED/, /\+250/]);
  }
  const names = [bo, ...phones].map(({ name }) => name).join("|");
  const allowed = new RegExp(`^(.?(${names}).?|tacit|[\\da-f]{8,}|[^a-z]*(k?B)?)$`);
  await expect(bo.balance).toHaveText("400");
  const kept = await keptWords(bo.page);
  expect(kept.filter((text) => !allowed.test(text))).toEqual([]);
  expect(kept).toEqual(expect.arrayContaining(["400", "−250", bo.key.slice(0, 8), bo.name]));
  await bo.rename("Pay");
  for (const phone of phones) {
    await expect(phone.payments.first()).toContainText("TO Pay");
    await expect(phone.button("PAY"), "a name does not keep a word in English").toBeVisible();
  }

  const projector = await Projector.open(context, relay.presenterUrl);
  const watcher = await Projector.open(context, relay.presenterUrl);
  await projector.button("Lesson").click();
  await translate(watcher.page, "wraps");
  await projector.button("45-minute lesson").click();
  await projector.press("PageDown");
  for (const { page } of phones) {
    await page.getByRole("button", { name: /^A ?ALL OF US|ALL OF US$/ }).click();
    await expect(page.getByTestId("answer")).toHaveText("COUNTED. YOU CAN STILL CHANGE IT.");
  }
  await expect(watcher.page.getByTestId("answered")).toHaveText("3 OF 4 HAVE ANSWERED.");
  await projector.press("PageDown");
  await expect(watcher.page.getByTestId("votes")).toContainText(["3"]);
  await expectSameWords(watcher.page, projector.page);

  await relay.kill();
  for (const phone of phones) await expect(phone.status).toHaveText("CONNECTING");
  await new Tab(watcher.page).expectText("THE RELAY IS OUT OF REACH");
});

test("a translated lab says at each step what an untranslated one does", async ({
  context,
  relay,
}) => {
  const pages: Page[] = [];
  for (const manner of [undefined, ...MANNERS]) {
    const page = await context.newPage();
    await page.goto(relay.labUrl);
    if (manner) await translate(page, manner);
    pages.push(page);
  }
  const [twin, ...translated] = pages as [Page, ...Page[]];
  const run = "run?nodes=4&pattern=everyone&payments=4&seed=7";
  const visit = async (place: string): Promise<void> => {
    for (const page of pages) await page.evaluate((hash) => location.assign(hash), `#/${place}`);
  };
  for (const step of [1, 2, 3, 4]) {
    await visit(`lessons/4/${step}`);
    await expect(twin.getByRole("navigation", { name: "Steps" })).toContainText(`${step} of`);
    await expect(twin.locator("[data-figure]").first()).toBeVisible();
    for (const page of translated) await expectSameWords(page, twin);
  }
  for (const page of translated) await expect(page.getByRole("main")).toContainText(/Cat [A-Z]{3}/);

  await visit(`${run}&t=0`);
  for (const time of ["2500", "1200"]) {
    for (const page of pages) await page.locator(".timeline").fill(time);
    await expect(twin.getByTestId("time")).toHaveText(`${(Number(time) / 1000).toFixed(2)} s`);
    for (const page of translated) await expectSameWords(page, twin);
  }
});
