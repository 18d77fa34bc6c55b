/**
 * Makes a double tap one press, of any button. The second tap is dropped wherever it lands: by then a
 * dialog may have opened or closed, or the button have become its own confirmation.
 */

/** The systems' own limit for a double click. */
const REPEAT_MS = 500;

/** How far a finger drifts between two taps. */
const NEAR_PX = 20;

const ACTING = "button, [role=switch]";

/** Controls that only change what is shown, and are pressed in quick succession on purpose. */
const REPEATING = "[data-repeats], [aria-expanded], [aria-pressed]";

export function dropDoubleTaps(): void {
  let last: { press: MouseEvent; control: Element } | undefined;
  const onClick = (press: MouseEvent): void => {
    const control = press.target instanceof Element ? press.target.closest(ACTING) : null;
    if (last && press.timeStamp - last.press.timeStamp < REPEAT_MS) {
      const distance = Math.hypot(press.pageX - last.press.pageX, press.pageY - last.press.pageY);
      // A key's or a script's click has no place.
      if (control === last.control || (press.detail > 0 && distance < NEAR_PX)) {
        press.preventDefault();
        press.stopImmediatePropagation();
        return;
      }
    }
    if (control) last = control.closest(REPEATING) ? undefined : { press, control };
  };
  // After typing or choosing something, a press is a new one however soon it comes.
  const onOther = (event: Event): void => {
    const presses = event instanceof KeyboardEvent && ["Enter", " "].includes(event.key);
    if (!presses && !(event.type === "input" && event.target === last?.control)) last = undefined;
  };
  addEventListener("click", onClick, true);
  addEventListener("input", onOther, true);
  addEventListener("keydown", onOther, true);
}
