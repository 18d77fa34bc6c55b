/** A node page, used as a student uses it. */

import { readFileSync } from "node:fs";
import { type BrowserContext, expect, type Locator, type Page, type Route } from "@playwright/test";
import type { Cheat } from "../../../www/src/generated";
import { beforeWorker } from "./storage";

export class Tab {
  /** What the node was called when it came online, or last renamed. */
  name = "";
  key = "";

  constructor(readonly page: Page) {}

  /** Opens a new tab, and waits until it is a node with money. */
  static async open(context: BrowserContext, url: string, name?: string): Promise<Tab> {
    const tab = new Tab(await context.newPage());
    await tab.page.goto(url);
    await tab.ready();
    if (name) await tab.rename(name);
    return tab;
  }

  async ready(): Promise<this> {
    await expect(this.status).toHaveText("Online");
    await expect(this.balance).toHaveText(/^\d+$/);
    const name = this.page.getByTestId("node-name");
    this.name = (await name.textContent()) ?? "";
    this.key = (await name.getAttribute("data-key")) ?? "";
    return this;
  }

  get status(): Locator {
    return this.page.getByTestId("status");
  }

  get balance(): Locator {
    return this.page.getByTestId("balance");
  }

  get to(): Locator {
    return this.page.getByLabel("To", { exact: true });
  }

  get amount(): Locator {
    return this.page.getByLabel("Amount", { exact: true });
  }

  /** The payments listed, newest first. */
  get payments(): Locator {
    return this.page.getByTestId("payment");
  }

  /** One row for each chain held, with its owner's key in `data-owner`. */
  get held(): Locator {
    return this.page.getByTestId("held-chain");
  }

  button(name: string): Locator {
    return this.page.getByRole("button", { name, exact: true });
  }

  async rename(name: string): Promise<void> {
    await this.button("Rename").click();
    await this.page.getByLabel("Name", { exact: true }).fill(name);
    await this.button("Save").click();
    await expect(this.page.getByTestId("node-name")).toContainText(name);
    this.name = name;
  }

  /** Fills in the form and presses Pay, whatever comes of it. */
  async submit(to: { key: string }, amount: number | string): Promise<void> {
    await this.to.selectOption(to.key);
    await this.amount.fill(String(amount));
    await this.button("Pay").click();
  }

  /** Pays, and returns the payment's id once it is signed and stored. */
  async pay(to: { key: string }, amount: number | string): Promise<string> {
    await this.submit(to, amount);
    await expect(this.amount).toHaveValue("");
    return (await this.page.getByTestId("signed").getAttribute("data-id")) ?? "";
  }

  /** Pays, and waits until both parties have validated the payment. */
  async settle(to: Tab, amount: number | string): Promise<string> {
    const id = await this.pay(to, amount);
    await to.expectVerdict(id, "validated");
    await this.expectVerdict(id, "validated");
    return id;
  }

  async cheat(kind: Cheat, victim: Tab): Promise<void> {
    await this.page.locator(`[data-cheat="${kind}"]`).click();
    await this.expectText("What it will cost you");
    await this.page.getByLabel("Victim").selectOption(victim.key);
    await this.button("Cheat anyway").click();
    await expect(this.page.getByRole("dialog")).toBeHidden();
  }

  payment(id: string): Locator {
    return this.page.locator(`[data-testid="payment"][data-id="${id}"]`);
  }

  async expectVerdict(id: string, verdict: string): Promise<void> {
    await expect(this.payment(id)).toHaveAttribute("data-verdict", verdict);
  }

  /** The keys of the chains that it holds, sorted. */
  async heldKeys(): Promise<string[]> {
    const more = this.page.getByLabel("Chains you hold").getByRole("button", { name: /^Show \d/ });
    if (await more.isVisible()) await more.click();
    const keys = await this.held.evaluateAll((rows) => rows.map((row) => row.dataset.owner ?? ""));
    return keys.sort();
  }

  /** The same, from IndexedDB alone: the tab reloads with no way to connect, and stays offline. */
  async storedKeys(): Promise<string[]> {
    await beforeWorker(this.page, "self.WebSocket = undefined");
    await this.page.reload();
    await expect(this.balance).toHaveText(/^\d+$/);
    return this.heldKeys();
  }

  /** Presses a button that saves a file, and returns the file's path. */
  async save(button: string): Promise<string> {
    const saving = this.page.waitForEvent("download");
    await this.button(button).click();
    return (await saving).path();
  }

  async backUp(how: "Save a copy" | "Move this node" = "Save a copy"): Promise<Buffer> {
    await this.button("Back up").click();
    return readFileSync(await this.save(how));
  }

  /**
   * Stops the node as a locked phone does, and returns what wakes it. Chromium freezes no tab that
   * is being driven, so a request that gets no answer blocks the worker instead. As in a frozen tab,
   * its socket stays open and answers WebSocket pings.
   */
  async freeze(): Promise<() => Promise<void>> {
    let block: (request: Route) => void;
    const blocked = new Promise<Route>((resolve) => (block = resolve));
    await this.page.context().route("**/thaw", (request) => block(request));
    await this.page.workers()[0]?.evaluate(() => {
      const request = new XMLHttpRequest();
      request.open("GET", "thaw", false);
      setTimeout(() => request.send());
    });
    const request = await blocked;
    return () => request.fulfill();
  }

  /** Presses a button that asks for a file, and chooses one. */
  async choose(button: string, file: string | Buffer): Promise<void> {
    const asking = this.page.waitForEvent("filechooser");
    await this.button(button).click();
    const mimeType = "application/octet-stream";
    await (await asking).setFiles(
      typeof file === "string" ? file : { name: "file", mimeType, buffer: file },
    );
  }

  async expectText(text: string | RegExp): Promise<void> {
    await expect(this.page.getByText(text).first()).toBeVisible();
  }
}
