/** A student's phone in a class: a browser profile of its own, on plain http. */

import { type Browser, expect, type Locator, type Page } from "@playwright/test";
import { type Relay, Tab } from "../support";

export class Phone extends Tab {
  /** All that the class channel has told it, oldest first. */
  readonly heard: string[] = [];
  readonly errors: string[] = [];

  constructor(page: Page) {
    super(page);
    page.on("pageerror", (error) => this.errors.push(String(error.stack)));
    page.on("websocket", (socket) => {
      if (!socket.url().endsWith("/class/channel")) return;
      socket.on("framereceived", ({ payload }) => this.heard.push(String(payload)));
    });
  }

  /** Arrives as by the QR code. */
  static async scan(browser: Browser, relay: Relay, name: string, width = 390): Promise<Phone> {
    const viewport = { width, height: width === 320 ? 568 : 760 };
    const profile = await browser.newContext({ viewport, reducedMotion: "reduce", hasTouch: true });
    const phone = new Phone(await profile.newPage());
    await phone.page.goto(`${relay.plainUrl}?me`);
    await phone.ready();
    await phone.rename(name);
    return phone;
  }

  get lesson(): Locator {
    return this.page.getByTestId("lesson");
  }

  get outcome(): Locator {
    return this.page.getByTestId("answer");
  }

  option(text: string): Locator {
    return this.lesson.getByRole("button").filter({ hasText: text });
  }

  async answer(text: string): Promise<void> {
    await this.option(text).click();
    await expect(this.option(text)).toHaveAttribute("aria-pressed", "true");
    await expect(this.outcome).toContainText("Counted");
  }

  /** Waits until the tab is another node than it was, and returns that one's name. */
  async renewed(): Promise<string> {
    await expect(this.page.getByTestId("node-name")).not.toHaveAttribute("data-key", this.key);
    return (await this.ready()).name;
  }
}

/** Fails if the page is wider than its window. */
export async function expectToFit(page: Page): Promise<void> {
  const excess = (): number => document.documentElement.scrollWidth - innerWidth;
  expect(await page.evaluate(excess), "pixels beyond the window").toBeLessThanOrEqual(0);
}
