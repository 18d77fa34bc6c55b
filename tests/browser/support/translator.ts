/** Stand-ins for the browsers' translators, which need their makers' servers. They "translate" into capitals. */

import type { Page } from "@playwright/test";

/**
 * - `wraps`, as Chrome: joins neighbouring texts, and puts `<font>` elements in their place.
 * - `rewrites`, as Firefox: keeps the text nodes, and moves their words into the first.
 * - `rebuilds`, as Safari: makes new text nodes, and copies of the emphasised words between them.
 */
export type Manner = "wraps" | "rewrites" | "rebuilds";

/** Translates the page, and from then on whatever appears in it. */
export function translate(page: Page, manner: Manner): Promise<void> {
  return page.evaluate((manner) => {
    const isFree = (element: Element): boolean =>
      !element.closest("[translate=no], svg, style, script");
    const translateIn = (element: Element): void => {
      const own = [...element.childNodes];
      const isNew = (node: Node): boolean => node instanceof Text && /[a-z]/.test(node.data);
      if (!isFree(element) || !own.some(isNew)) return;
      for (const node of own) {
        if (node instanceof Element && manner === "rebuilds" && node.matches("b, strong, bdi")) {
          node.replaceWith(node.cloneNode(true));
        }
        if (!(node instanceof Text) || !node.parentNode) continue;
        let words = node.data;
        for (let next = node.nextSibling; next instanceof Text; ) {
          const [joined, after] = [next, next.nextSibling];
          words += joined.data;
          if (manner === "rewrites") joined.data = "";
          else joined.remove();
          next = after;
        }
        const font = document.createElement("font");
        font.appendChild(document.createElement("font")).textContent = words.toUpperCase();
        if (manner === "rewrites") node.data = words.toUpperCase();
        else node.replaceWith(manner === "wraps" ? font : words.toUpperCase());
      }
    };
    const pass = (): void => {
      for (const element of document.body.querySelectorAll("*")) translateIn(element);
      // A copy is found only by the next search.
      for (const element of document.body.querySelectorAll("b, strong")) translateIn(element);
      observer.takeRecords();
    };
    const observer = new MutationObserver(() => requestAnimationFrame(pass));
    observer.observe(document.body, { subtree: true, childList: true, characterData: true });
    pass();
  }, manner);
}

/** The texts on the page that are marked as not to be translated. */
export function keptWords(page: Page): Promise<string[]> {
  return page.locator("body [translate=no]").allTextContents();
}
