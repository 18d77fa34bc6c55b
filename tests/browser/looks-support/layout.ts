/** Whether a screen can be read by someone who has doubled the size of text. */

import { type CDPSession, expect, type Page } from "@playwright/test";

/** A window in CSS pixels, and the browser's font size. Zooming a page halves its window. */
export interface Reader {
  width: number;
  height: number;
  font: number;
}

export const PHONE: Reader = { width: 360, height: 640, font: 32 };
export const LAPTOP: Reader = { width: 1366, height: 768, font: 32 };

export const zoomed = ({ width, height }: Reader): Reader => ({
  width: width / 2,
  height: height / 2,
  font: 16,
});

/** Runs in the page. It looks at the topmost dialog, if one is open. */
async function layoutFaults(font: number): Promise<string[]> {
  // Pictures measure their room in one frame, and are drawn in the next.
  for (let frame = 0; frame < 2; frame++) await new Promise(requestAnimationFrame);
  const root = [...document.querySelectorAll("dialog[open]")].at(-1) ?? document.documentElement;
  const faults = new Set<string>();
  const fault = (what: string, element: Element): void => {
    const place = element.parentElement?.closest("[class]")?.classList[0];
    const text = element.textContent.trim().slice(0, 30);
    faults.add(`${what}: .${place} ${element.localName}.${element.classList[0] ?? ""} "${text}"`);
  };
  const style = getComputedStyle;
  const around = (element: Element | null): Element[] =>
    element ? [element, ...(element === root ? [] : around(element.parentElement))] : [];
  const isShown = (element: Element): boolean =>
    element.checkVisibility({ opacityProperty: true }) &&
    around(element).every((it) => style(it).clipPath === "none");
  const isPinned = (it: Element): boolean => /sticky|fixed/.test(style(it).position);
  const rectsOf = (node: Node, start = 0, end = node.textContent?.length ?? 0): DOMRect[] => {
    const range = new Range();
    range.setStart(node, start);
    range.setEnd(node, end);
    return [...range.getClientRects()];
  };

  if (root.scrollWidth > root.clientWidth) faults.add("it scrolls sideways");
  const { top, bottom } = root.getBoundingClientRect();
  if (root.localName === "dialog" && (top < -1 || bottom > innerHeight + 1)) {
    fault("taller than the window", root);
  }
  const elements = [...root.querySelectorAll("*")].filter(isShown);
  const bars = elements.filter((it) => style(it).position === "sticky");
  if (bars.reduce((sum, it) => sum + it.clientHeight, 0) > 0.4 * innerHeight) {
    for (const bar of bars) fault("covers the window", bar);
  }

  const lines: { box: DOMRect; element: Element; layer?: Element }[] = [];
  for (const element of elements) {
    const size = Number.parseFloat(style(element).fontSize);
    if (element.matches("select, input:not([type=checkbox], [type=radio]), canvas")) {
      if (element.clientWidth < 2.5 * font) fault("too narrow", element);
    }
    const ancestors = around(element);
    for (const node of element.childNodes) {
      const text = node.nodeType === Node.TEXT_NODE ? (node.textContent ?? "") : "";
      if (!text.trim()) continue;
      // The labels of a drawing are as large as what they label.
      const drawn = element.closest(".picture-frame, svg");
      if (size < 0.65 * font && !drawn) fault("ignores the font size", element);
      for (const { 0: word, index } of text.matchAll(/\d[\d,.]*\d|[\p{L}\d]+/gu)) {
        const rows = new Set(rectsOf(node, index, index + word.length).map((it) => it.top));
        if (rows.size > 1 && word.length <= 10 && !drawn) fault(`"${word}" is broken`, element);
      }
      for (let box of rectsOf(node)) {
        let scrolls = false;
        for (const outer of ancestors) {
          const { overflowX, textOverflow, borderLeftWidth, display } = style(outer);
          const clips = overflowX !== "visible" && display !== "inline";
          if (!clips && borderLeftWidth === "0px" && outer !== root) continue;
          const edge = outer.getBoundingClientRect();
          const [left, right] = [Math.max(box.left, edge.left), Math.min(box.right, edge.right)];
          const [top, bottom] = [Math.max(box.top, edge.top), Math.min(box.bottom, edge.bottom)];
          // A glyph's box is taller than its ink.
          const cut = right - left < box.width - 1.5 || bottom - top < box.height - 0.35 * size;
          scrolls ||= /auto|scroll/.test(overflowX);
          const shortened = textOverflow === "ellipsis" && (drawn || right - left >= 2.5 * size);
          if (cut && !scrolls && !shortened) fault(clips ? "cut off" : "spills", element);
          if (clips && outer !== root) {
            box = new DOMRect(left, top, Math.max(0, right - left), Math.max(0, bottom - top));
          }
        }
        lines.push({ box, element, layer: ancestors.find(isPinned) });
      }
    }
    if (element.matches("strong.number") && !/\s/.test(element.textContent)) {
      const rows = new Set([...element.childNodes].map((it) => rectsOf(it, 0, 0)[0]?.top));
      rows.delete(undefined);
      if (rows.size > 1) fault("parted from its sign", element);
    }
  }
  lines.forEach(({ box: a, element, layer }, place) => {
    for (const { box: b, ...other } of lines.slice(0, place)) {
      const across = Math.min(a.right, b.right) - Math.max(a.left, b.left);
      const down = Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top);
      const covers = across > 2 && down > 0.4 * Math.min(a.height, b.height) && down > 2;
      if (covers && layer === other.layer && element !== other.element) {
        fault(`overlaps "${other.element.textContent.slice(0, 20)}"`, element);
      }
    }
  });
  return [...faults];
}

const sessions = new WeakMap<Page, CDPSession>();

/** What it emulates lasts only as long as it does, so each page keeps one. */
export async function sessionOf(page: Page): Promise<CDPSession> {
  const session = sessions.get(page) ?? (await page.context().newCDPSession(page));
  sessions.set(page, session);
  return session;
}

export async function become(page: Page, { font, ...window }: Reader): Promise<void> {
  await (await sessionOf(page)).send("Page.setFontSizes", { fontSizes: { standard: font } });
  await page.setViewportSize(window);
}

/** The page stays as the last reader has it, and so has to be usable like that. */
export async function expectReadable(page: Page, screen: string, readers: Reader[]): Promise<void> {
  // A new size is slow, so the reader who has the page goes first.
  const isIn = ({ width }: Reader): number => Number(width === page.viewportSize()?.width);
  for (const reader of readers.toSorted((a, b) => isIn(b) - isIn(a))) {
    await become(page, reader);
    const faults = await page.evaluate(layoutFaults, reader.font);
    expect.soft(faults, `${screen}, ${reader.width} wide with ${reader.font}px type`).toEqual([]);
  }
}
