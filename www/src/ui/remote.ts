/** The keys of a keyboard or a presenter's remote. */

import { useLayoutEffect, useRef } from "preact/hooks";

type Press = "forward" | "back" | "toggle" | "start" | "end";

/** Remotes send Page Down and Page Up, and `b` or `.` for their third button. */
const KEYS: Record<string, Press> = {
  ArrowRight: "forward",
  PageDown: "forward",
  ArrowLeft: "back",
  PageUp: "back",
  " ": "toggle",
  b: "toggle",
  ".": "toggle",
  Home: "start",
  End: "end",
};

/** Whether the focused control has its own use for the key. */
function isTaken(key: string, target: EventTarget | null): boolean {
  if (!(target instanceof Element)) return false;
  if (target.closest("dialog")) return true;
  if (key.startsWith("Page") || target.matches("input[type=range].timeline")) return false;
  if (target.matches("input[type=radio]")) return key.startsWith("Arrow");
  if (target.matches("input, select, textarea")) return true;
  // A button that was clicked keeps the focus, but Space should not click it again.
  return key === " " && target.matches("button, summary") && target !== clicked;
}

let clicked: Element | null = null;
addEventListener("pointerdown", ({ target }) => {
  clicked = target instanceof Element ? target.closest("button, summary") : null;
});
addEventListener("keyup", (event) => {
  if (event.key === "Tab") clicked = null;
  if (event.key === " " && event.target === clicked && !clicked?.closest("dialog")) {
    event.preventDefault();
  }
});

export function useKeys(handlers: Partial<Record<Press, (event: KeyboardEvent) => void>>): void {
  const latest = useRef(handlers);
  latest.current = handlers;
  useLayoutEffect(() => {
    const listen = (event: KeyboardEvent): void => {
      const press = KEYS[event.key];
      const handler = press && latest.current[press];
      const modified = event.altKey || event.ctrlKey || event.metaKey;
      if (!handler || modified || event.defaultPrevented || isTaken(event.key, event.target))
        return;
      event.preventDefault();
      handler(event);
    };
    addEventListener("keydown", listen);
    return () => removeEventListener("keydown", listen);
  }, []);
}
