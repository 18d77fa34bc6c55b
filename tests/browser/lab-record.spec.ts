/** The record of a class in a browser: its database, its dialog, and the lab's replay. */

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import type { Locator, Page } from "@playwright/test";
import { build } from "vite";
import type { ClassView, Paid } from "../../www/src/generated";
import { pack } from "../../www/src/record/bytes";
import { readClassFile, writeClassFile } from "../../www/src/record/file";
import { keyOf, pollOf, SAVED_CLASS, stageOf, stretch, viewOf } from "./record-support/samples";
import { expect, expectAccessible, fillQuota, TACIT, test } from "./support";

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".css": "text/css",
};

let server: Server;
let origin = "";

// A plain web server, with the exported lab and a page for the recorder alone.
test.beforeAll(async () => {
  const site = test.info().outputPath("site");
  execFileSync(TACIT, ["export-lab", join(site, "lab")]);
  await build({
    configFile: false,
    logLevel: "error",
    root: join(import.meta.dirname, "record-support"),
    base: "./",
    build: { outDir: join(site, "desk"), emptyOutDir: true },
  });
  server = createServer(async ({ url = "" }, response) => {
    const path = join(site, url.replace(/\/$/, "/index.html"));
    const file = await readFile(path).catch(() => undefined);
    response.writeHead(file ? 200 : 404, { "content-type": TYPES[extname(path)] ?? "" }).end(file);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
});
test.afterAll(() => server.close().closeAllConnections());

const button = (within: Page | Locator, name: string): Locator =>
  within.getByRole("button", { name, exact: true });

async function save(within: Locator, name: string): Promise<[string, Buffer<ArrayBuffer>]> {
  const saving = within.page().waitForEvent("download");
  await button(within, name).click();
  const download = await saving;
  return [download.suggestedFilename(), readFileSync(await download.path())];
}

async function expectFitsPhone(page: Page, box: Locator): Promise<void> {
  await page.setViewportSize({ width: 320, height: 640 });
  await expect.poll(() => box.evaluate((it) => it.scrollWidth - it.clientWidth)).toBe(0);
}

/** Tells the page's recorder of a step, a question and Ann's payments. Returns the gap, if any. */
function tell(page: Page, view: ClassView, paid: Paid): Promise<number | null> {
  const ann = keyOf("Ann");
  return page.evaluate(
    async ({ view, paid, ann, stage, poll }) => {
      recorder.stage(stage);
      recorder.view(view);
      recorder.sheet({ poll, answers: [[ann, "Ann", 1]] });
      return (await Promise.all([recorder.paid(ann, paid), recorder.flush()]))[0];
    },
    { view, paid, ann, stage: stageOf(1, "Welcome"), poll: pollOf(1, 1) },
  );
}

test("two tabs and a reload write one record, which outlives the room", async ({ context }) => {
  const [page, other] = [await context.newPage(), await context.newPage()];
  const view = viewOf(["Ann", "Bob"]);
  await Promise.all([page, other].map((tab) => tab.goto(`${origin}/desk/`)));
  await expect(other.getByText("No class has been recorded here yet.")).toBeVisible();
  await Promise.all([tell(page, view, stretch(0, 3)), tell(other, view, stretch(0, 4))]);
  await other.close();
  await page.reload();
  expect(await tell(page, view, stretch(6, 8))).toBe(4);
  expect(await tell(page, view, stretch(2, 8))).toBeNull();
  await expect(page.getByRole("status")).toHaveText(/is being recorded/);

  await page.reload();
  const entry = page.getByRole("listitem");
  await expect(page.getByRole("status")).toHaveText(/while the room is empty/);
  await expect(entry).toContainText("2 people 1 question 8 payments");
  const [name, bytes] = await save(entry, "Save the class");
  expect(name).toMatch(/^tacit-class-[\d-]+\.tacit-class$/);
  expect((await readClassFile(new Blob([bytes]))).frames).toHaveLength(1);
  const [, trace] = await save(entry, "Payments (trace)");
  expect(
    String(trace)
      .match(/\d+(?=\r)/g)
      ?.join(""),
  ).toBe("12345678");

  await button(entry, "Replay").press("Enter");
  await expect(page.getByRole("heading", { name: "Welcome" })).toBeVisible();
  await expect(button(page, "Play")).toBeFocused();
  await page.keyboard.press("Escape");
  await expect(button(entry, "Replay")).toBeFocused();

  await button(page, "Start a new record").click();
  await tell(page, view, stretch(0, 9));
  for (let more = 0; more < 4; more++) {
    await page.evaluate(() => recorder.startNew());
    await tell(page, view, stretch(9, 9));
  }
  await page.reload();
  await expect(entry).toHaveCount(5);
  await expect(entry.last()).toContainText(/Goes when the next begins.*0 questions 1 payment/);
  await button(entry.last(), "Delete…").click();
  await expectFitsPhone(page, page.getByRole("dialog"));
  await expectAccessible(page);
  await button(page, "Delete this record").click();
  await expect(entry).toHaveCount(4);
});

test("a connection that the browser closes is opened again", async ({ page }) => {
  await page.goto(`${origin}/desk/`);
  const view = viewOf(["Ann", "Bob"]);
  await tell(page, view, stretch(0, 3));
  await page.evaluate(() => {
    const { transaction } = IDBDatabase.prototype;
    IDBDatabase.prototype.transaction = function (...args) {
      IDBDatabase.prototype.transaction = transaction;
      this.close();
      return transaction.apply(this, args);
    };
  });
  await tell(page, view, stretch(3, 5));
  await page.reload();
  await expect(page.getByRole("listitem")).toContainText("5 payments");
});

test("when storage is full, the same record goes on in memory", async ({ context, page }) => {
  const devtools = await context.newCDPSession(page);
  await devtools.send("Storage.overrideQuotaForOrigin", { origin, quotaSize: 300_000 });
  await page.goto(`${origin}/desk/`);
  const view = viewOf(["Ann", "Bob"]);
  await tell(page, view, stretch(0, 3));
  await fillQuota(page);
  expect(await tell(page, view, stretch(3, 1000))).toBeNull();
  await expect(page.getByRole("status")).toHaveText(/no room left.*goes on in memory/);
  const [, trace] = await save(page.getByRole("listitem"), "Payments (trace)");
  expect(String(trace).match(/\d+\r/g)).toHaveLength(1000);
});

test("the exported lab plays a saved class with no server behind it", async ({ context, page }) => {
  const asked: string[] = [];
  page.on("request", (request) => asked.push(request.url()));
  await page.goto(`${origin}/lab/`);
  const link = page.getByRole("main").getByRole("link", { name: "Your class" });
  await expect(link).toBeVisible();
  expect(asked.join()).not.toContain("YourClass");
  await link.click();
  await expect(button(page, "Open a saved class")).toBeVisible();
  await context.setOffline(true);
  asked.length = 0;

  const chooser = page.locator("input[name=class]");
  await chooser.setInputFiles({ name: "notes", mimeType: "", buffer: Buffer.from("Milk") });
  await expect(page.getByRole("alert")).toContainText("This is not a saved class.");
  await page.evaluate(
    (bytes) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([Uint8Array.from(bytes)], "ours"));
      dispatchEvent(new DragEvent("drop", { dataTransfer }));
    },
    [...readFileSync(SAVED_CLASS)],
  );
  const slider = page.getByRole("slider", { name: "Time in the class" });
  const steps = page.getByLabel("Step of the lesson");
  const title = (name: string): Locator => page.getByRole("heading", { name });
  await expect(title("Pay in groups")).toBeVisible();
  await expect(page.getByRole("alert")).toHaveCount(0);
  await slider.press("ArrowRight");
  await expect(slider).toHaveAttribute("aria-valuetext", /^0:01 of/);
  await slider.press("End");
  await expect(title("Cheat")).toBeVisible();
  await steps.selectOption("2. Pay in a ring");
  await expect(title("Pay in a ring")).toBeVisible();
  await page.getByLabel("Speed").selectOption("60×");
  await button(page, "Play").press("Space");
  await expect(steps.locator(":checked")).toHaveText("3. Cheat");
  await expect(button(page, "Play")).toBeVisible();
  const [, answers] = await save(page.getByRole("main"), "Answers (CSV)");
  expect(String(answers)).toContain("Who stores a payment?");
  await expectAccessible(page);
  await expectFitsPhone(page, page.locator("html"));

  const record = await readClassFile(new Blob([readFileSync(SAVED_CLASS)]));
  record.frames[0] = { at: 0, packed: pack("{}") };
  const buffer = Buffer.from(writeClassFile(record));
  await chooser.setInputFiles({ name: "odd", mimeType: "", buffer });
  await expect(page.getByRole("alert")).toContainText("This moment is damaged");
  await slider.press("End");
  await expect(title("Cheat")).toBeVisible();
  expect(asked.filter((url) => !/^blob:|\.woff2$/.test(url))).toEqual([]);
});
