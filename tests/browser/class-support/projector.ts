/** The class page, used as a presenter uses it. */

import { type BrowserContext, expect, type Locator, type Page } from "@playwright/test";
import type { ClassNode, ClassView } from "../../../www/src/generated";

/** For each node's key, the sorted keys of the chains that it holds. */
export type Holdings = Record<string, string[]>;

export class Projector {
  private frame = "null";

  private constructor(readonly page: Page) {
    page.on("websocket", (socket) => {
      if (!socket.url().endsWith("/class/ws")) return;
      socket.on("framereceived", ({ payload }) => {
        this.frame = String(payload);
      });
    });
  }

  /** Without a GPU, animation takes most of a core, so it is off unless a test is about it. */
  static async open(context: BrowserContext, url: string, animated = false): Promise<Projector> {
    const projector = new Projector(await context.newPage());
    await projector.page.setViewportSize({ width: 1920, height: 1080 });
    await projector.page.emulateMedia({ reducedMotion: animated ? "no-preference" : "reduce" });
    await projector.page.goto(url);
    await expect.poll(() => projector.view).not.toBeNull();
    return projector;
  }

  /** The last view that the page received. */
  get view(): ClassView {
    return JSON.parse(this.frame);
  }

  get nodes(): ClassNode[] {
    return this.view.nodes;
  }

  get matrix(): Locator {
    return this.page.getByTestId("matrix");
  }

  get story(): Locator {
    return this.page.getByTestId("story");
  }

  get census(): Locator {
    return this.page.getByTestId("census");
  }

  get notice(): Locator {
    return this.page.getByTestId("notice");
  }

  get slide(): Locator {
    return this.page.getByTestId("slide");
  }

  /** Presses a remote's button, and waits for the step, or the phase of its question, to change. */
  async press(key: "PageDown" | "PageUp"): Promise<void> {
    const place = (): Promise<string> =>
      this.slide.evaluate(({ dataset }) => `${dataset.step} ${dataset.phase}`);
    const before = await place();
    const answered = this.page.waitForResponse("**/class/lesson");
    await this.page.keyboard.press(key);
    await answered;
    await expect.poll(place, { intervals: [50] }).not.toBe(before);
  }

  /** Shows the tally, has the network try it, and returns the option that came true. */
  async decide(): Promise<string> {
    while ((await this.slide.getAttribute("data-phase"))?.match(/open|closed/)) {
      await this.press("PageDown");
    }
    await expect(this.slide).toHaveAttribute("data-phase", "decided", { timeout: 150_000 });
    const right = await this.page.locator("[data-right] .poll-text").textContent();
    return right?.replace(", the right answer", "") ?? "";
  }

  button(name: string): Locator {
    return this.page.getByRole("button", { name, exact: true });
  }

  async set(control: string, label: string): Promise<void> {
    await this.page.getByLabel(control, { exact: true }).selectOption({ label });
  }

  participant(number: number): Locator {
    return this.page.getByTestId("participant").nth(number - 1);
  }

  async order(number: number, order: "Stop" | "Corrupt" | "Restart"): Promise<void> {
    await this.participant(number).getByRole("button").click();
    await this.button(order).click();
    const condition = { Stop: "stopped", Corrupt: "corrupt", Restart: "working" }[order];
    await expect(this.participant(number)).toHaveAttribute("data-condition", condition);
  }

  /** The keys of the rows, from the top. */
  rows(): Promise<string[]> {
    const rows = this.page.getByRole("list", { name: "Rows" }).getByRole("listitem");
    return rows.evaluateAll((items) => items.map((item) => item.dataset.key ?? ""));
  }

  /** The matrix as it is painted: a row of `#` and `.` for each node. */
  async picture(): Promise<string[]> {
    return this.matrix.evaluate(
      (canvas: HTMLCanvasElement, nodes) => {
        const { width } = canvas;
        const pixels = canvas.getContext("2d")?.getImageData(0, 0, width, width).data;
        const empty = getComputedStyle(canvas).getPropertyValue("--sunken").trim();
        const middles = Array.from({ length: nodes }, (_, i) =>
          Math.floor(((i + 0.5) * width) / nodes),
        );
        const mark = (x: number, y: number): string => {
          const start = 4 * (y * width + x);
          const bytes = [...(pixels?.slice(start, start + 3) ?? [])];
          const colour = `#${bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("")}`;
          return colour === empty ? "." : "#";
        };
        return middles.map((y) => middles.map((x) => mark(x, y)).join(""));
      },
      (await this.rows()).length,
    );
  }

  /** What the painted matrix says that each node holds. */
  async holdings(): Promise<Holdings> {
    const [rows, picture] = [await this.rows(), await this.picture()];
    const held = (row: number): string[] => rows.filter((_, at) => picture[row]?.[at] === "#");
    return Object.fromEntries(rows.map((key, row) => [key, held(row).sort()]));
  }

  /** Waits until the matrix is `count` full squares of `size` on the diagonal, and nothing else. */
  async expectShards(count: number, size: number): Promise<void> {
    const row = (place: number): string =>
      "#"
        .repeat(size)
        .padStart(size * (Math.floor(place / size) + 1), ".")
        .padEnd(size * count, ".");
    const squares = Array.from({ length: count * size }, (_, place) => row(place));
    await expect.poll(() => this.picture(), { timeout: 90_000 }).toEqual(squares);
    await expect.poll(() => this.view.clusters.length).toBe(count);
  }

  async clickCell(holder: string, owner: string): Promise<void> {
    const rows = await this.rows();
    const cell = ((await this.matrix.boundingBox())?.width ?? 0) / rows.length;
    const [x, y] = [(rows.indexOf(owner) + 0.5) * cell, (rows.indexOf(holder) + 0.5) * cell];
    await this.matrix.click({ position: { x, y } });
  }

  /** What has left its sender and is not yet validated by its receiver. */
  missingMoney(): number {
    return this.nodes.reduce((sum, node) => sum + 1000 - node.balance, 0);
  }

  /** Pauses the autopilots, and waits until all the money that they sent has arrived. */
  async pause(): Promise<void> {
    await this.set("Traffic per node", "Paused");
    await expect(this.story).toContainText("paused");
    const paused = this.view.now;
    // Reports trail the nodes, so the first views after the pause still show the time before it.
    await expect.poll(() => this.view.now > paused + 1500 && this.missingMoney() === 0).toBe(true);
  }

  async expectMoreRounds(): Promise<void> {
    const { committee, totals } = this.view;
    const round = async (): Promise<number> =>
      Number((await this.page.getByTestId("round").innerText()).replaceAll(",", ""));
    await expect.poll(round).toBeGreaterThan(committee.round + 4);
    await expect.poll(() => this.view.totals.validated).toBeGreaterThan(totals.validated);
  }
}
