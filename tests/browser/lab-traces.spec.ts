/** The lab's three policies side by side, on a link's payments and on a trace file's. */

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import type { Page } from "@playwright/test";
import { expect, expectAccessible, ROOT, TACIT, test } from "./support";

const tacit = (...args: string[]): string =>
  execFileSync(TACIT, args, { encoding: "utf8", stdio: "pipe" }).trim();
const resting = (page: Page) => expect(page.locator("[data-resting=true]")).toBeVisible();
const sides = (page: Page) => page.locator(".sharding-side h2");
const report = (page: Page) => page.getByRole("region", { name: "How the file was read" });

function open(page: Page, buffer: Buffer): Promise<void> {
  return page.locator("input[name=trace]").setInputFiles({ name: "mine", mimeType: "", buffer });
}

async function expectFitsPhone(page: Page): Promise<void> {
  await page.setViewportSize({ width: 320, height: 640 });
  await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
}

test("a link chooses the sides, and one that names none has oldest and least-proof", async ({
  page,
  context,
  relay,
}) => {
  await page.goto(`${relay.labUrl}#/compare?nodes=6&pattern=ring&payments=8&amount=900&t=13000`);
  await resting(page);
  await expect(sides(page)).toContainText(["Oldest coins first", "Least proof first"]);
  await expect(sides(page)).toHaveCount(2);
  await page.getByLabel("Policies").selectOption("All three");
  await expect(page).toHaveURL(/&sides=oldest,least-proof,keep-apart&t=13000$/);
  await expectFitsPhone(page);

  const other = await context.newPage();
  await other.goto(page.url());
  await resting(other);
  await expect(sides(other)).toHaveCount(3);
  const digest = tacit("replay", other.url());
  await expect(other.getByTestId("digest")).toHaveAttribute("data-digest", digest);
  await expect(other.getByRole("link", { name: "Side by side" })).toHaveAttribute(
    "href",
    /keep-apart/,
  );

  for (const [address, message] of [
    ["#/compare?sides=oldest", "sides must be 2 or more of"],
    ["#/compare?sides=oldest,newest", 'not "oldest,newest"'],
    ["#/trace/none", 'no example trace called "none"'],
    ["#/trace/market?rows=some", '--rows takes a whole number from 1 up, not "some"'],
  ] as const) {
    await other.goto(relay.labUrl + address);
    await expect(other.getByRole("alert")).toContainText(message);
  }
});

test("under keep-apart an amount in parts is one payment, with a proof for each part", async ({
  page,
  relay,
}) => {
  const acts = "1000:pay:Bob:Ann:300,1000:pay:Cat:Ann:300,3000:pay:Ann:Dan:1600";
  await page.goto(`${relay.labUrl}#/run?nodes=4&payments=0&sources=keep-apart&do=${acts}&t=5000`);
  await expect(page.getByRole("button", { name: "Ann to Dan payment in 2 parts" })).toBeVisible();
  await page.getByRole("button", { name: /1,600 in 2 parts/ }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByRole("radio", { name: "300", exact: true }).check();
  await expect(dialog.getByRole("figure", { name: "Ancestry" })).not.toContainText("1,300");
  await page.keyboard.press("Escape");
  await page.getByRole("button", { name: "Scenario" }).click();
  await expect(page.getByLabel("Coins spent first")).toHaveValue("keep-apart");
});

test("the example trace ends with the chains that tacit simulate finds", async ({
  page,
  relay,
}) => {
  await page.goto(relay.labUrl);
  await page.getByRole("main").getByRole("link", { name: "Real payments" }).click();
  await page.getByRole("link", { name: "Try the example" }).click();
  await expect(report(page)).toContainText(/Rows used\s*600/);
  await page.locator("summary", { hasText: "Options" }).press("Enter");
  await page.getByLabel("--rows").fill("150");
  await page.keyboard.press("Enter");
  await expect(report(page)).toContainText("Skipped 450 rows");
  await expect(page).toHaveURL(/#\/trace\/market\?rows=150&/);
  await page.getByLabel("Timeline").press("End");
  await expect(page.getByTestId("validated")).toHaveText(["150", "150", "150"]);
  await resting(page);

  const file = join(ROOT, "examples/traces/market.csv");
  const held = ["oldest", "least-proof", "keep-apart"].map((policy) => {
    const run = tacit("simulate", "--trace", file, "--rows", "150", "--sources", policy, "--json");
    return String(Number(JSON.parse(run).chains_held_mean.toFixed(1)));
  });
  await expect(page.getByTestId("chains-held")).toHaveText(held);
  await expectAccessible(page);
  await expectFitsPhone(page);
});

test("a file that is too large or ambiguous is refused with a button that settles it", async ({
  page,
  relay,
}) => {
  await page.goto(`${relay.labUrl}#/trace`);
  await open(page, gzipSync(`from;to;amount\n${"a;b;1,234\n".repeat(2500)}a;a;1\n`));
  await page.locator("summary", { hasText: "Options" }).click();
  await expect(page.getByLabel("--decimal")).toHaveAttribute("aria-invalid", "true");
  const orders = page.getByLabel("--dates").locator("option");
  await expect(orders).toHaveText(["Automatic", "dmy", "mdy", "ymd"]);
  await expectAccessible(page);
  await page.getByRole("button", { name: "Use --decimal comma" }).click();
  await expect(page.getByRole("alert")).toContainText("at most 2000 payments among 128 parties");
  await page.getByRole("button", { name: "Use --rows 2000" }).click();
  await expect(report(page)).toContainText(/Rows skipped\s*501.*One unit is\s*0\.001/);
  await expect(report(page)).toContainText("Skipped 1 row: a party paying itself");
  await expect(page.getByLabel("--rows")).toHaveValue("2000");
});

test("a dropped file stays in the browser, and its names stay text", async ({ page, relay }) => {
  const asked: string[] = [];
  page.context().on("request", (it) => asked.push(`${it.method()} ${new URL(it.url()).pathname}`));
  await page.goto(`${relay.labUrl}#/trace/market`);
  await resting(page);
  const address = (middle: string): string => `0x${"a".repeat(19)}${middle}${"a".repeat(20)}`;
  const names = ["<img src=x>", address("1"), address("2"), "\u202eטחנה"];
  const text = `from,to,amount\n${names.map((name) => `${name},Farm,5\n`).join("")}`;
  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File([text], "<b>mine</b>.csv"));
    return transfer;
  }, text);
  await page.dispatchEvent("main", "drop", { dataTransfer });
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("<b>mine</b>.csv");
  await expect(page.getByLabel("Node", { exact: true }).locator("option")).toHaveText([
    "<img src=x>",
    "Farm",
    "0xaaaaaaaaaaaaa…aaaa",
    "0xaaaaaaaaa…aaaa (2)",
    "טחנה",
  ]);
  await page.getByLabel("Timeline").press("End");
  await expect(page.getByTestId("validated")).toHaveText(["4", "4", "4"]);
  await expect(page.locator("main img, main b")).toHaveCount(0);
  await expect(page).toHaveURL(/#\/trace$/);
  await expectFitsPhone(page);
  expect(asked.filter((it) => !/^GET \/(lab$|assets\/)/.test(it))).toEqual([]);
});
