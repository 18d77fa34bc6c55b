/** What the lab's views share. */

import { useLayoutEffect, useMemo } from "preact/hooks";
import { Playback } from "./playback";

/** A playback that lives as long as the component. */
export function usePlayback(): Playback {
  const playback = useMemo(() => new Playback(), []);
  useLayoutEffect(() => () => playback.close(), [playback]);
  return playback;
}

export function prefersReducedMotion(): boolean {
  return matchMedia("(prefers-reduced-motion: reduce)").matches;
}
