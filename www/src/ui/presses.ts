/**
 * Makes a double tap one press, of any button. The second tap is dropped wherever it lands: by then a
 * dialog may have opened or closed, or the button have become its own confirmation.
 */

/** The systems' own limit for a double click. */
export const REPEAT_MS = 500;

/** How far a finger drifts between two taps. */
const NEAR_PX = 20;

const ACTING = "button, [role=switch]";

/** Controls that only change what is shown, and are pressed in quick succession on purpose. */
const REPEATING = "[data-repeats], [aria-expanded], [aria-pressed]";

export function dropDoubleTaps(): void {
  let last: { press: MouseEvent; control: Element } | undefined;
  let isTouch = false;
  const onClick = (press: MouseEvent): void => {
    const control = press.target instanceof Element ? press.target.closest(ACTING) : null;
    if (last && press.timeStamp - last.press.timeStamp < REPEAT_MS) {
      const { clientX, clientY } = last.press;
      const isNear = Math.hypot(press.clientX - clientX, press.clientY - clientY) < NEAR_PX;
      // A switch may be turned straight back on purpose, and shows that it was.
      const isSameButton = control === last.control && control.matches("button");
      // A mouse's clicks are counted by the system, and a finger's are not.
      if (isSameButton || (isNear && (isTouch || press.detail > 1))) {
        press.preventDefault();
        press.stopImmediatePropagation();
        return;
      }
    }
    if (control) last = control.closest(REPEATING) ? undefined : { press, control };
  };
  // After typing or choosing something, a press is a new one however soon it comes.
  const onInput = ({ target }: Event): void => {
    if (target !== last?.control) last = undefined;
  };
  const onKey = (event: KeyboardEvent): void => {
    isTouch = false;
    if (!["Enter", " "].includes(event.key)) last = undefined;
    const mayRepeat = event.target instanceof Element && event.target.closest(REPEATING);
    if (event.key === "Enter" && event.repeat && !mayRepeat) event.preventDefault();
  };
  addEventListener("pointerdown", (event) => (isTouch = event.pointerType !== "mouse"), true);
  addEventListener("click", onClick, true);
  addEventListener("input", onInput, true);
  addEventListener("keydown", onKey, true);
}
