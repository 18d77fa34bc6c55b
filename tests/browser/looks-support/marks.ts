/** Whether states and marks can still be seen when someone else chooses the colours. */

import { expect, type Page } from "@playwright/test";
import { become, sessionOf } from "./layout";

/** By selector, what to take from its first element: a class, its being on, or all of it. */
export type Marks = Record<string, `.${string}` | "on" | "all">;

type Comparison = [selectors: string[], shots: string[]];

const MODES = {
  "print from dark mode": { forcedColors: "none", colorScheme: "dark", media: "print" },
  "forced light colours": { forcedColors: "active", colorScheme: "light" },
  "forced dark colours": { forcedColors: "active", colorScheme: "dark" },
  "forced dark mode": { forcedColors: "none", colorScheme: "light" },
} as const;

/** Runs in the page. Doing it twice puts everything back. */
function flip(marks: Marks): void {
  const store = window as { flipped?: HTMLElement[] };
  const elements =
    store.flipped ?? Object.keys(marks).map((it) => document.querySelector<HTMLElement>(it));
  store.flipped = store.flipped ? undefined : (elements as HTMLElement[]);
  Object.values(marks).forEach((what, place) => {
    const it = elements[place] as HTMLElement;
    if (what === "all") it.style.opacity = it.style.opacity ? "" : "0";
    else if (what !== "on") it.classList.toggle(what.slice(1));
    else if (it instanceof HTMLInputElement) it.checked = !it.checked;
    else it.ariaPressed = String(it.ariaPressed !== "true");
  });
}

/** Runs in the page. A printer drops the backgrounds that do not insist; emulating it does not. */
function dropBackgrounds(drop: boolean): void {
  const sheet = new CSSStyleSheet();
  sheet.replaceSync("[data-unprinted] { background: none !important }");
  document.adoptedStyleSheets = drop ? [sheet] : [];
  for (const it of drop ? document.querySelectorAll("*") : []) {
    it.toggleAttribute("data-unprinted", getComputedStyle(it).printColorAdjust !== "exact");
  }
}

/** Runs in the page. Where the marks are, once it is drawn from its top. */
async function places(selectors: string[]): Promise<string> {
  scrollTo(0, 0);
  for (let frame = 0; frame < 2; frame++) await new Promise(requestAnimationFrame);
  return JSON.stringify(selectors.map((it) => document.querySelector(it)?.getBoundingClientRect()));
}

/** Runs in the page. The selectors around whose element two screenshots hardly differ. */
async function unchanged([selectors, shots]: Comparison): Promise<string[]> {
  const [before, after] = await Promise.all(
    shots.map(async (shot) => {
      const bytes = Uint8Array.from(atob(shot), (letter) => letter.charCodeAt(0));
      const image = await createImageBitmap(new Blob([bytes]));
      const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
      context?.drawImage(image, 0, 0);
      return context;
    }),
  );
  return selectors.filter((selector) => {
    const { x, y, width, height } = (
      document.querySelector(selector) as Element
    ).getBoundingClientRect();
    const [a = [], b = []] = [before, after].map(
      (it) => it?.getImageData(x - 4, y - 4, width + 8, height + 8).data,
    );
    const light = (pixels: ArrayLike<number>, at: number): number =>
      [0.21, 0.72, 0.07].reduce(
        (sum, part, i) => sum + part * ((pixels[at + i] ?? 0) / 255) ** 2.2,
        0.05,
      );
    let clear = 0;
    for (let at = 0; at < a.length; at += 4) {
      const ratio = light(a, at) / light(b, at);
      if (Math.max(ratio, 1 / ratio) >= 2.8) clear++;
    }
    // About one line along its longer side.
    return clear < Math.max(width, height) / 2;
  });
}

/** Takes each mark away in each mode, and fails if that cannot be seen. */
export async function expectMarksToShow(page: Page, marks: Marks): Promise<void> {
  const session = await sessionOf(page);
  const selectors = Object.keys(marks);
  await become(page, { width: 1160, height: 1100, font: 16 });
  for (const selector of selectors) await expect(page.locator(selector).first()).toBeVisible();
  const shoot = async (): Promise<string> =>
    (await session.send("Page.captureScreenshot", { optimizeForSpeed: true })).data;
  for (const [mode, media] of Object.entries(MODES)) {
    const enabled = mode === "forced dark mode";
    await session.send("Emulation.setAutoDarkModeOverride", enabled ? { enabled } : {});
    await page.emulateMedia({ media: "screen", ...media });
    await page.evaluate(dropBackgrounds, "media" in media);
    const unseen = async (): Promise<string[]> => {
      const start = await page.evaluate(places, selectors);
      const before = await shoot();
      await page.evaluate(flip, marks);
      const after = await shoot();
      await page.evaluate(flip, marks);
      const found = await page.evaluate(unchanged, [selectors, [before, after]] as Comparison);
      // Shots of a page that has moved meanwhile show nothing, either way.
      return start === (await page.evaluate(places, selectors)) ? found : unseen();
    };
    expect.soft(await unseen(), mode).toEqual([]);
  }
  await session.send("Emulation.setAutoDarkModeOverride", {});
}
