/** What a picture needs to know about the place where it is drawn. */

import type { RefObject } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import { shardLook } from "../ui";

export interface Size {
  width: number;
  height: number;
  /** The size of the text around the picture, which grows on a projector. */
  em: number;
}

export function useSize(element: RefObject<HTMLElement | null>): Size {
  const [size, setSize] = useState<Size>({ width: 0, height: 0, em: 16 });
  useLayoutEffect(() => {
    const target = element.current;
    if (!target) return;
    const measure = (): void => {
      const em = Number.parseFloat(getComputedStyle(target).fontSize) || 16;
      setSize({ width: target.clientWidth, height: target.clientHeight, em });
    };
    const observer = new ResizeObserver(measure);
    observer.observe(target);
    measure();
    return () => observer.disconnect();
  }, []);
  return size;
}

export function useMedia(query: string): boolean {
  const media = useMemo(() => matchMedia(query), [query]);
  // Not read at every render: Chromium sends no event for a change that has already been read.
  const [matches, setMatches] = useState(() => media.matches);
  useLayoutEffect(() => {
    const follow = (): void => setMatches(media.matches);
    media.addEventListener("change", follow);
    return () => media.removeEventListener("change", follow);
  }, [media]);
  return matches;
}

/** The theme's colours as `#rrggbb`, since a canvas cannot read CSS variables. */
export interface Palette {
  surface: string;
  sunken: string;
  ink: string;
  muted: string;
  bad: string;
  font: string;
  /** A shard's colour, or grey for a node that is in none. */
  shard: (id: number | null) => string;
}

/** For a light page that the browser has darkened. It darkens any paler ink in a picture's key. */
const DARKENED = {
  surface: "#1e1e1e",
  sunken: "#2d2d2d",
  ink: "#c6c8ce",
  muted: "#a3a8b6",
  bad: "#ff9a90",
};

/** Forced dark mode matches no media query, and leaves a canvas as it is. */
function isDarkened(): boolean {
  const probe = document.body.appendChild(document.createElement("i"));
  probe.style.fill = "light-dark(black, white)";
  const { fill } = getComputedStyle(probe);
  probe.remove();
  return fill === "rgb(255, 255, 255)";
}

export function usePalette(): Palette {
  const dark = useMedia("screen and (prefers-color-scheme: dark)");
  return useMemo(() => {
    const darkened = !dark && isDarkened();
    const style = getComputedStyle(document.documentElement);
    const token = (name: string): string => style.getPropertyValue(`--${name}`).trim();
    const loose = token("line-strong");
    return {
      surface: token("surface"),
      sunken: token("sunken"),
      ink: token("ink"),
      muted: token("muted"),
      bad: token("bad"),
      ...(darkened && DARKENED),
      font: token("font"),
      shard: (id) => (id === null ? loose : shardLook(id)[dark || darkened ? "onDark" : "onLight"]),
    };
  }, [dark]);
}

/** Gives a canvas one pixel for each of the screen's, and returns it cleared, in CSS units. */
export function prepare(
  canvas: HTMLCanvasElement | null,
  width: number,
  height: number,
): CanvasRenderingContext2D | null {
  const context = canvas?.getContext("2d");
  if (!canvas || !context || width < 1 || height < 1) return null;
  const [across, down] = [width * devicePixelRatio, height * devicePixelRatio].map(Math.round);
  if (across && down && (canvas.width !== across || canvas.height !== down)) {
    [canvas.width, canvas.height] = [across, down];
  }
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, width, height);
  return context;
}
