/** Whatever a browser, a network or a course page lacks or forbids, the page names it and the way out. */

import { execFileSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import { devices, type FrameLocator, type Page } from "@playwright/test";
import { beforeWorker, expect, type Relay, TACIT, Tab, test } from "./support";
import { chromiumOptions } from "./support/browsers";

const RAW = /\wError|is not (defined|a function)|undefined|Failed to/;

const MODULES = /assets\/(?!unstarted).*\.js$/;

const pagesOf = (relay: Relay): string[] => [relay.url, relay.classUrl, relay.labUrl];

async function expectWords(page: Page | FrameLocator, words: RegExp): Promise<void> {
  await expect(page.getByText(words).first()).toBeVisible();
  expect(await page.locator("body").innerText()).not.toMatch(RAW);
}

/** Lets the page's own patience run out, a few seconds at a time. */
async function expectWordsInTime(page: Page, words: RegExp, probes = false): Promise<void> {
  await expect(async () => {
    // A jump would cut a probe short.
    const probed = probes && page.waitForEvent("requestfinished", { timeout: 5000 });
    await page.clock.fastForward(3000);
    await probed;
    await expect(page.getByText(words)).toBeVisible({ timeout: 200 });
  }).toPass({ intervals: [0], timeout: 45_000 });
}

test("without WebAssembly, the page names the setting of that browser", async ({
  playwright,
  relay,
}) => {
  const options = chromiumOptions();
  const args = [...options.args, "--js-flags=--jitless"];
  const browser = await playwright.chromium.launch({ ...options, args });
  const cases: [keyof typeof devices, string, RegExp][] = [
    ["iPhone 13", relay.url, /WebAssembly.*Website Settings, and turn Lockdown Mode off/],
    ["Desktop Safari", relay.labUrl, /WebAssembly.*Settings for This Website/],
    ["Desktop Edge", relay.url, /Enhance your security on the web/],
    ["Pixel 7", relay.labUrl, /JavaScript optimization/],
  ];
  for (const [device, url, words] of cases) {
    const page = await browser.newPage({ userAgent: devices[device]?.userAgent });
    await page.goto(url);
    await expectWords(page, words);
  }
  await browser.close();
});

test("a script that is lost, broken, forbidden or too new leaves no white page", async ({
  browser,
  relay,
}) => {
  // These pages throw, so they get profiles of their own.
  const cases: [(page: Page) => Promise<unknown>, RegExp][] = [
    [(page) => page.route("**/*.js", (it) => it.abort()), /script has not arrived/],
    [(page) => page.route(MODULES, (it) => it.abort()), /script could not be loaded/],
    [
      (page) =>
        page.route(MODULES, (it) => it.fulfill({ contentType: "text/javascript", body: "{" })),
      /script could not be loaded/,
    ],
    [(page) => page.addInitScript("delete window.HTMLDialogElement"), /too old.*Safari 15\.4/s],
  ];
  for (const [prepare, words] of cases) {
    const page = await browser.newPage();
    await prepare(page);
    const devtools = await page.context().newCDPSession(page);
    await devtools.send("Animation.setPlaybackRate", { playbackRate: 100 });
    for (const url of pagesOf(relay)) {
      await page.goto(url);
      await expectWords(page, words);
    }
    await page.close();
  }
  const page = await browser.newPage({ javaScriptEnabled: false });
  for (const url of pagesOf(relay)) {
    await page.goto(url);
    expect(await page.locator("body").innerText()).toMatch(/^Tacit needs JavaScript.*Advanced/s);
  }
  await page.close();
});

test("a worker, a socket or storage that is missing or forbidden is named", async ({
  context,
  relay,
}) => {
  const forbid = (name: string): string =>
    `window.${name} = function () { throw new DOMException("No", "SecurityError") }`;
  const lesson = `${relay.labUrl}#/lessons/1`;
  const cases: [string, string[], RegExp][] = [
    ["delete window.Worker", [relay.url, relay.labUrl], /Web Worker.*script blocker/],
    [forbid("Worker"), [relay.url, lesson], /Web Worker.*script blocker/],
    ["delete window.WebSocket", [relay.url, relay.classUrl], /WebSockets turned off/],
  ];
  for (const [script, urls, words] of cases) {
    const page = await context.newPage();
    await page.addInitScript(script);
    for (const url of urls) {
      await page.goto(url);
      await expectWords(page, words);
    }
  }
  const inWorker: [string, string, RegExp][] = [
    ["delete WorkerGlobalScope.prototype.indexedDB", relay.url, /IndexedDB.*on-device site data/],
    ["delete self.WebAssembly", lesson, /WebAssembly turned off/],
    [
      "WebAssembly.instantiateStreaming = () => { throw new RangeError('Out of memory') }",
      relay.url,
      /no memory left.*Close other tabs/,
    ],
    ["self.fetch = async () => new Response('<html>')", lesson, /could not be loaded.*filter/],
  ];
  for (const [script, url, words] of inWorker) {
    const page = await context.newPage();
    await beforeWorker(page, script);
    await page.goto(url);
    await expectWords(page, words);
  }
});

test("a node does without BroadcastChannel, web storage and the clipboard", async ({
  context,
  relay,
}) => {
  await context.addInitScript(() => {
    const forbid = (): never => {
      throw new DOMException("No", "SecurityError");
    };
    for (const name of ["localStorage", "sessionStorage", "BroadcastChannel"]) {
      Object.defineProperty(window, name, { get: forbid });
    }
    Object.defineProperty(navigator, "clipboard", { get: forbid });
    Object.assign(window, { open: () => null });
    document.execCommand = () => false;
  });
  const [a, b] = [await Tab.open(context, relay.url), await Tab.open(context, relay.url)];
  await a.settle(b, 10);
  await a.button("Copy public key").click();
  await expect(a.page.getByText(/does not let the page use the clipboard/)).toContainText(a.key);

  await b.page.goto(relay.presenterUrl);
  await b.button("Lesson").click();
  await b.button("10-minute lesson").click();
  await b.button("My notes").click();
  await expectWords(b.page, /blocked the new window.*Pop-ups and redirects/);
});

test("a socket that never opens, a relay that is away and a stalled download are told apart", async ({
  context,
  relay,
  front,
}) => {
  await context.clock.install();
  const page = await context.newPage();
  front.swallowsSockets = true;
  for (const path of ["class", ""]) {
    await page.goto(front.url + path);
    await expectWordsInTime(page, /Something blocks WebSockets/, true);
  }
  front.swallowsSockets = false;
  front.cut();
  await new Tab(page).ready();
  await expect(page.getByText(/Something blocks/)).toBeHidden();

  await page.route("**/*.wasm", () => {});
  for (const url of [relay.url, `${relay.labUrl}#/run`]) {
    await page.goto(url);
    await expectWordsInTime(page, /program is still on its way/);
  }
  await page.unrouteAll();

  await page.route("**/network.json", (route) => route.fulfill({ contentType: "text/html" }));
  await page.goto(relay.url);
  await expectWordsInTime(page, /The relay does not answer/);
  await page.unrouteAll();

  const tab = await new Tab(page).ready();
  const thaw = await tab.freeze();
  await page.getByRole("switch").click();
  await expectWordsInTime(page, /storage does not answer/);
  await thaw();
  await expect(page.getByText(/storage does not answer/)).toBeHidden();
});

test("the lab says what a course page forbids, and runs in one that allows it", async ({
  browser,
  relay,
  front,
}, info) => {
  const page = await browser.newPage();
  const lesson = `${relay.labUrl}#/lessons/1`;
  front.policy = () => "";
  const embed = async (sandbox: string): Promise<FrameLocator> => {
    await page.goto(`${front.url}healthz`);
    await page.setContent(`<iframe src="${lesson}" sandbox="${sandbox}" width=900 height=700>`);
    return page.frameLocator("iframe");
  };
  await expect((await embed("")).locator("body")).toContainText(/inside a course page/, {
    useInnerText: true,
  });
  await expectWords(await embed("allow-scripts"), /tab of its own.*allow-same-origin.*lessons/s);
  const allowed = await embed("allow-scripts allow-same-origin");
  await expect(allowed.locator("[data-figure=balance]")).toHaveText("1,000");
  await expectWords(allowed, /may forbid forms, saving and printing/);

  for (const policy of ["script-src 'self'", "worker-src 'none'"]) {
    front.policy = () => policy;
    await page.goto(`${front.url}healthz`);
    await page.goto(`${front.url}lab#/lessons/1`);
    await expectWords(page, /Content Security Policy.*wasm-unsafe-eval/);
  }

  execFileSync(TACIT, ["export-lab", info.outputPath("lab")]);
  await page.goto(pathToFileURL(info.outputPath("lab/index.html")).href);
  await expectWords(page, /file: address.*web server/s);
  await page.close();
});

test("a fault while drawing leaves words, and no half of a page", async ({ browser, relay }) => {
  const page = await browser.newPage();
  await page.routeWebSocket("**/class/ws", (socket) => socket.send("{}"));
  await page.goto(relay.classUrl);
  await expectWords(page, /A fault in Tacit has stopped this page/);
  await page.close();
});
