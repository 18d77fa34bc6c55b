/** The three pages in Safari's engine, with wasm SIMD turned off. */

import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { Projector } from "./class-support/projector";
import { test as base, expect, TACIT } from "./support";
import { WebKit } from "./support/webkit";

const test = base.extend<{ webkit: WebKit }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads what a fixture needs from this
  webkit: async ({}, use, info) => {
    const webkit = new WebKit();
    try {
      await webkit.start();
      await use(webkit);
      if (info.status === info.expectedStatus) return;
      const body = Buffer.from(await webkit.ask<string>("GET", "/screenshot"), "base64");
      writeFileSync(info.outputPath("webkit.png"), body);
    } finally {
      await webkit.stop();
    }
  },
});

test.skip(process.platform !== "linux", "WebKitGTK is for Linux");

const id = (name: string): string => `[data-testid="${name}"]`;

/** A module with nothing but a type that takes a vector. */
const HAS_SIMD =
  "return WebAssembly.validate(Uint8Array.of(0,97,115,109,1,0,0,0,1,5,1,96,1,123,0))";

/** Lets the page close its worker's connection to IndexedDB, as iOS does. */
const CLOSES_ON_REQUEST = `{
  const { transaction } = IDBDatabase.prototype;
  const channel = new BroadcastChannel("close");
  IDBDatabase.prototype.transaction = function (...args) {
    channel.onmessage = () => channel.postMessage(this.close());
    return transaction.apply(this, args);
  };
}`;

test("in WebKit a phone joins, pays, reloads, loses its storage's connection, and answers", async ({
  context,
  relay,
  front,
  openNode,
  webkit,
}) => {
  front.beforeWorker = CLOSES_ON_REQUEST;
  const bo = await openNode("Bo");
  await webkit.goto(`${front.url}?me`);
  expect(await webkit.run(HAS_SIMD)).toBe(false);
  await webkit.expectText(id("balance"), /^1000$/);
  const readKey = (): Promise<string> =>
    webkit.run(`return document.querySelector('${id("node-name")}').dataset.key`);
  const phone = { key: await readKey() };
  const pay = async (amount: string): Promise<void> => {
    await webkit.use(`.pay [label=Online] option[value="${bo.key}"]`);
    await webkit.use(".pay input", amount);
    await webkit.use(".pay button[type=submit]");
  };
  await pay("300");
  await expect(bo.balance).toHaveText("1300");

  await webkit.ask("POST", "/execute/async", {
    script: `Object.assign(new BroadcastChannel("close"), { onmessage: () => arguments[0]() }).postMessage(0)`,
    args: [],
  });
  await bo.pay(phone, 50);
  await webkit.expectText(id("balance"), /^750$/);

  await webkit.ask("POST", "/refresh", {});
  await webkit.expectText(id("balance"), /^750$/);
  expect(await readKey()).toBe(phone.key);
  await pay("740");
  await expect(bo.balance).toHaveText("1990");

  const projector = await Projector.open(context, relay.presenterUrl);
  await projector.button("Lesson").click();
  await projector.button("45-minute lesson").click();
  await projector.press("PageDown");
  await webkit.use(`${id("option")} button`);
  await webkit.expectText(id("answer"), "Counted");
  await expect(projector.page.getByTestId("answered")).toContainText("1 of 2");

  await test.step("the class page draws, and the lab reaches the native state", async () => {
    await webkit.goto(relay.presenterUrl);
    await webkit.expectText(`${id("slide")} h3`, /\?/);
    await webkit.expectText(id("census"), /[1-9]\d* bots/);
    const link = `${relay.labUrl}#/run?nodes=4&pattern=everyone&payments=3&seed=7&t=999999`;
    const digest = execFileSync(TACIT, ["replay", link], { encoding: "utf8" });
    await webkit.goto(link);
    await webkit.expectText(id("digest"), digest.slice(0, 8));
  });
});
