/** What Playwright cannot drive: a stock Firefox, and Chromium's back-forward cache. */

import puppeteer, { type Browser, type Page } from "puppeteer-core";
import { expect, findProgram, test } from "./support";
import { chromiumOptions } from "./support/browsers";

function text(page: Page, id: string): Promise<string | null> {
  return page.$eval(`[data-testid="${id}"]`, (element) => element.textContent).catch(() => null);
}

async function expectBalance(page: Page, balance: string): Promise<void> {
  await expect.poll(() => text(page, "balance")).toBe(balance);
}

async function openNode(browser: Browser, url: string): Promise<Page> {
  const page = await browser.newPage();
  await page.goto(url, { timeout: 0 });
  await expectBalance(page, "1000");
  return page;
}

/** Pays the only other node. */
async function pay(page: Page, amount: string): Promise<void> {
  await page.bringToFront();
  const option = await page.waitForSelector(".pay optgroup option");
  await page.select(".pay select", (await option?.evaluate(({ value }) => value)) ?? "");
  await page.type(".pay input", amount);
  await page.keyboard.press("Enter");
}

test("two tabs of Firefox pay each other, and a reload changes nothing", async ({ relay }) => {
  const firefox = await puppeteer.launch({
    browser: "firefox",
    executablePath: findProgram("TACIT_FIREFOX", ["firefox-esr", "firefox"]),
    timeout: 120_000,
  });
  try {
    const [a, b] = [await openNode(firefox, relay.url), await openNode(firefox, relay.url)];
    await pay(a, "300");
    await expectBalance(b, "1300");
    await pay(b, "1200");
    await expectBalance(a, "1900");
    await b.reload();
    await expectBalance(b, "100");
  } finally {
    await firefox.close();
  }
});

test("a page that comes back from the back-forward cache is the same node", async ({ relay }) => {
  const { executablePath, args } = chromiumOptions(true);
  // Chromium's sandbox does not start as root.
  const asRoot = process.getuid?.() === 0 ? ["--no-sandbox"] : [];
  const chromium = await puppeteer.launch({
    executablePath,
    args: [...args, ...asRoot],
    timeout: 120_000,
  });
  try {
    const [a, b] = [await openNode(chromium, relay.url), await openNode(chromium, relay.url)];
    const name = await text(b, "node-name");
    await b.evaluate(() => {
      addEventListener("pagehide", ({ persisted }) =>
        sessionStorage.setItem("cached", `${persisted}`),
      );
    });
    await b.goto(`${relay.url}healthz`);
    expect(await b.evaluate(() => sessionStorage.getItem("cached"))).toBe("true");
    await pay(a, "300");
    await expectBalance(a, "700");

    await b.evaluate(() => history.back());
    await expectBalance(b, "1300");
    expect(await text(b, "node-name")).toBe(name);
  } finally {
    await chromium.close();
  }
});
