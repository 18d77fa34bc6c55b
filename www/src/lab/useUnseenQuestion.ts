import { useLayoutEffect, useState } from "preact/hooks";

const question = (): Element | null => document.querySelector(".lesson-ask");

/** Whether the question's last option is behind the pinned buttons, or further down. */
function isBelowFold(question: Element): boolean {
  const fold = document.querySelector(".lesson-nav")?.getBoundingClientRect().top ?? innerHeight;
  return question.getBoundingClientRect().bottom > fold + 1;
}

/** A way to the step's question, while that is below the fold and has not been brought up. */
export function useUnseenQuestion(step: number): { bringUp: () => void } | null {
  const [below, setBelow] = useState(false);
  const [seenIn, setSeenIn] = useState<number | null>(null);
  // After every render, since the question appears when the run ends and moves as the picture grows.
  useLayoutEffect(() => {
    const look = (): void => {
      const asked = question();
      setBelow(asked !== null && isBelowFold(asked));
    };
    look();
    addEventListener("scroll", look);
    addEventListener("resize", look);
    return () => {
      removeEventListener("scroll", look);
      removeEventListener("resize", look);
    };
  });
  if (!below || seenIn === step) return null;
  return {
    bringUp: () => {
      question()?.scrollIntoView({ block: "center" });
      // On a screen too short for the whole question, the way on must still open.
      setSeenIn(step);
    },
  };
}
