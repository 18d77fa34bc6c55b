/** The lab's free runs, links, exercises and export. Its lessons are in `lab-lessons.spec.ts`. */

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import type { Page } from "@playwright/test";
import { expect, expectAccessible, JARGON, ROOT, TACIT, test } from "./support";

const TIME = (page: Page) => page.getByTestId("time");
const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });

/** The state's digest, once the clock has stopped at `time`. */
async function stateAt(page: Page, time: string): Promise<string | null> {
  await expect(TIME(page)).toHaveText(time);
  await expect(page.locator(".playground")).toHaveAttribute("data-resting", "true");
  return page.getByTestId("digest").getAttribute("data-digest");
}

test("a seed gives the same final state as natively, also after rewinding", async ({
  page,
  relay,
}) => {
  const acts = "2500:spend_twice:Ann:Bob,3100:offline:Cat,5500:online:Cat";
  const link = `${relay.labUrl}#/run?nodes=8&pattern=everyone&payments=8&seed=7&do=${acts}`;
  const digest = execFileSync(TACIT, ["replay", link], { encoding: "utf8" }).trim();
  await page.goto(`${link}&t=999999`);
  expect(await stateAt(page, "13.00 s")).toBe(digest);

  await page.getByLabel("Timeline").fill("3300");
  expect(await stateAt(page, "3.30 s")).not.toBe(digest);
  await page.getByLabel("Speed").selectOption("Max");
  await button(page, "Play").click();
  expect(await stateAt(page, "13.00 s")).toBe(digest);
});

test("keys and a remote play, pause and step both ways", async ({ page, relay }) => {
  await page.goto(`${relay.labUrl}#/run?nodes=3&payments=20&t=1000`);
  const start = await stateAt(page, "1.00 s");
  for (const [forward, back] of [
    ["ArrowRight", "ArrowLeft"],
    ["PageDown", "PageUp"],
  ] as const) {
    await page.keyboard.press(forward);
    await expect(TIME(page)).not.toHaveText("1.00 s");
    await page.keyboard.press(back);
    expect(await stateAt(page, "1.00 s")).toBe(start);
  }
  // Space must not press again the button that was clicked last.
  await button(page, "Step forward").click();
  await page.keyboard.press("Space");
  await expect(button(page, "Pause")).toBeVisible();
  await page.keyboard.press("b");
  await expect(button(page, "Play")).toBeVisible();
  await page.keyboard.press("End");
  await stateAt(page, "25.00 s");
  await page.keyboard.press("Home");
  await stateAt(page, "0.00 s");
});

test("interventions after a rewind change the run, and the link replays them", async ({
  page,
  context,
  relay,
}) => {
  await page.goto(`${relay.labUrl}#/run?nodes=4&payments=0&t=5000`);
  const untouched = await stateAt(page, "5.00 s");
  await page.getByLabel("Timeline").fill("1000");
  await stateAt(page, "1.00 s");

  await page.getByLabel("Amount").fill("1001");
  await button(page, "Pay").click();
  await expect(page.getByRole("alert")).toContainText("more than the 1000");
  await page.getByLabel("Amount").fill("300");
  await button(page, "Pay").click();
  await expect(page).toHaveURL(/do=1001:pay:Ann:Bob:300/);
  await page.getByLabel("Timeline").fill("3000");
  await stateAt(page, "3.00 s");
  await button(page, "Cheat").click();
  await expect(page).toHaveURL(/3001:spend_twice:Ann:Bob/);
  await page.getByLabel("Node", { exact: true }).selectOption("Dan");
  await page.getByRole("switch", { name: "Online" }).click();
  await expect(page).toHaveURL(/3002:offline:Dan/);
  await page.getByLabel("Timeline").fill("5000");
  const changed = await stateAt(page, "5.00 s");
  expect(changed).not.toBe(untouched);
  await expect(page).toHaveURL(/t=5000/);

  const other = await context.newPage();
  await other.goto(page.url());
  expect(await stateAt(other, "5.00 s")).toBe(changed);
  await other.getByLabel("Node", { exact: true }).selectOption("Bob");
  await other
    .getByRole("button", { name: /Falsified/ })
    .first()
    .click();
  await expect(other.getByRole("dialog")).toContainText("double spend");
  await other.close();

  for (const left of [2, 1, 0]) {
    await page
      .getByRole("button", { name: /^Remove/ })
      .last()
      .click();
    await expect(page.getByRole("button", { name: /^Remove/ })).toHaveCount(left);
  }
  expect(await stateAt(page, "5.00 s")).toBe(untouched);
});

test("a block, a message and a round open when clicked", async ({ page, relay }) => {
  await page.goto(`${relay.labUrl}#/run?nodes=3&payments=0&do=1000:pay:Ann:Bob:300&t=3000`);
  await page.getByRole("button", { name: /^Block at position 1/ }).click();
  await expect(page.getByRole("region", { name: "Ann", exact: true })).toContainText(
    "Its digest is",
  );
  await page.getByRole("button", { name: /^Bob to Ann proof/ }).click();
  await expect(page.getByTestId("message-details")).toContainText("Bob's chain");
  await button(page, "Round 1").click();
  await expect(page.getByTestId("round-details")).toContainText("included 3 checkpoints");
  await page
    .getByRole("button", { name: /^Committee to Ann receipt/ })
    .last()
    .click();
  await expect(page.getByTestId("message-details")).toContainText("The receipt");
  expect(await page.getByRole("main").textContent()).not.toMatch(JARGON);
  await expectAccessible(page);
});

test("the page answers while 64 nodes work towards a distant moment", async ({ page, relay }) => {
  await page.goto(
    `${relay.labUrl}#/run?nodes=64&pattern=ring&sources=oldest&payments=200&t=200000`,
  );
  const validated = async (): Promise<number> =>
    Number((await page.getByTestId("validated").textContent())?.replaceAll(",", ""));
  await expect.poll(validated, { timeout: 120_000 }).toBeGreaterThan(128);
  await page.getByLabel("Node", { exact: true }).selectOption("Liv");
  await expect(page.getByRole("region", { name: "Liv", exact: true })).toBeVisible();
  await expect(page.locator(".playground")).toHaveAttribute("data-resting", "false");
  await button(page, "Rewind").click();
  await stateAt(page, "0.00 s");
});

test("a malformed link says what is wrong with it", async ({ page, relay }) => {
  for (const [address, message] of [
    ["#/run?nodes=100000", "nodes must be a whole number from 2 to 128"],
    ["#/compare?pattern=<b>star</b>", '"<b>star</b>" is unknown: the patterns are'],
    ["#/run?do=5:pay:Ann:Zed:1", 'is called "Zed"'],
    ["#/run?t=soon", "t must be a whole number"],
    ["#/run?seed=%E0%A4", "It has a %"],
    ["#/lessons/9", "numbered 1 to 8"],
    ["#/lessons/1/x", "steps are numbered"],
    ["#/exercises/none", 'no exercise called "none"'],
    ["#/elsewhere", 'no part called "elsewhere"'],
    ["?seed=-1", "seed must be a whole number"],
  ] as const) {
    await page.goto(relay.labUrl + address);
    await expect(page.getByRole("alert")).toContainText(message);
  }
});

test("an exercise hides each verdict until it is guessed, and takes a file", async ({
  page,
  relay,
}) => {
  await page.goto(`${relay.labUrl}#/exercises/double-spend`);
  const examples = readdirSync(join(ROOT, "examples/ledgers"));
  await expect(page.getByLabel("Built-in ledgers").locator("option")).toHaveCount(examples.length);
  const question = (name: string) => page.getByRole("region", { name, exact: true });
  await expect(question("t2")).toContainText("Spends genesis");
  await expect(page.getByRole("list", { name: "Rules" })).toHaveCount(0);
  await question("t1").getByRole("button", { name: "Validated" }).click();
  await question("t2").getByRole("button", { name: "Undecided" }).click();
  await expect(question("t2").locator("[data-result=failed]")).toContainText("No earlier spend");
  await expect(question("t2").getByRole("figure", { name: "Ancestry" })).toContainText("Opening");
  await expect(page.getByText("You got 1 of 2 right.")).toBeVisible();
  await expectAccessible(page);

  const text = readFileSync(join(ROOT, "examples/ledgers/wrap-around.json"), "utf8");
  const open = (buffer: Buffer): Promise<void> =>
    page.locator("input[name=ledger]").setInputFiles({ name: "mine.json", mimeType: "", buffer });
  await open(Buffer.from(text.replace('"genesis"', '"genesys"')));
  await expect(page.getByRole("alert")).toContainText('payment "t1": source "genesys"');
  await open(Buffer.from(`\ufeff${text}`, "utf16le"));
  await expect(question("t1")).toContainText("18,446,744,073,709,551,615");
});

test("an exercise goes by its number, and only a validated payment is drawn as one", async ({
  page,
  relay,
}) => {
  await page.goto(`${relay.labUrl}#/exercises/absent-receiver`);
  const menu = page.getByLabel("Built-in ledgers");
  await expect(menu).toHaveValue("5");
  await expect(menu).toHaveText(/^(Exercise \d+)+$/);
  const question = (name: string) => page.getByRole("region", { name, exact: true });
  const trail = (name: string) => question(name).getByRole("figure", { name: "Ancestry" });
  for (const name of ["t1", "t2"]) {
    await question(name).getByRole("button", { name: "Undecided" }).click();
  }
  await expect(trail("t1").locator(".root")).toHaveClass(/tone-wait/);
  // The undecided t1 is in the trail of the validated t2 as well.
  await expect(trail("t2").locator(".tone-good")).toHaveText([/^70t2/]);
  await expect(trail("t2").locator("svg text").first()).toHaveText("70change");
  await expect(question("t1").locator("[data-result=waiting]")).toContainText("6.");
  expect(await page.getByRole("main").textContent()).not.toMatch(JARGON);

  await page.getByRole("link", { name: "Next exercise" }).click();
  await expect(page).toHaveURL(/#\/exercises\/6$/);
  await menu.selectOption("Exercise 13");
  await expect(page).toHaveURL(/#\/exercises\/13$/);
  await expect(page.getByText("Ann signs two payments")).toBeAttached();
  await question("t2").getByRole("button", { name: "Falsified" }).click();
  expect(await page.getByRole("main").textContent()).not.toMatch(JARGON);
});

test("the exported lab runs from a plain web server under any path", async ({ page }, info) => {
  const folder = info.outputPath("site");
  execFileSync(TACIT, ["export-lab", join(folder, "course/week 3")]);
  const missing: string[] = [];
  const types: Record<string, string> = {
    html: "text/html",
    js: "text/javascript",
    css: "text/css",
  };
  const server = createServer(async ({ url = "" }, response) => {
    const path = decodeURIComponent(url).replace(/\/$/, "/index.html");
    const file = await readFile(join(folder, path)).catch(() => void missing.push(path));
    const type = types[path.split(".").pop() ?? ""] ?? "application/octet-stream";
    response.writeHead(file ? 200 : 404, { "content-type": type }).end(file);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  try {
    await page.goto(`http://127.0.0.1:${(server.address() as AddressInfo).port}/course/week 3/`);
    await page.getByRole("link", { name: "Start the first lesson" }).click();
    await expect(page.locator("[data-figure=balance]")).toHaveText("1,000");
    await expect(page.getByRole("navigation", { name: "Pages" })).toHaveCount(0);
    await page.getByRole("link", { name: "Real payments" }).click();
    await page.getByRole("link", { name: "Try the example" }).click();
    await expect(page.getByTestId("matrix")).toHaveCount(3);
    expect(missing).toEqual([]);
  } finally {
    server.close().closeAllConnections();
  }
});

test("axe finds nothing serious on the three pages, light or dark", async ({ page, serve }) => {
  const relay = await serve("--bots", "4");
  for (const [address, ready] of [
    [relay.url, page.getByTestId("balance")],
    [relay.presenterUrl, page.getByTestId("participant").first()],
    [relay.labUrl, page.getByRole("list", { name: "Lessons" })],
    [`${relay.labUrl}#/compare?nodes=6&payments=2&t=3000`, page.locator("[data-resting=true]")],
    [`${relay.labUrl}#/lessons/1/4`, page.locator("[data-step='4']")],
  ] as const) {
    await page.goto(address);
    await expect(ready).toBeVisible();
    for (const colorScheme of ["light", "dark"] as const) {
      await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
      await expectAccessible(page);
    }
  }
});
