/** A node looks the same on every page, because its colour and its avatar come from its key. */

import type { JSX } from "preact";

function byteOf(key: string, place: number): number {
  return Number.parseInt(key.slice(2 * place, 2 * place + 2), 16) || 0;
}

/** A CSS or canvas colour. All have about one lightness, which stands out on light and on dark. */
export function nodeColour(key: string): string {
  const hue = Math.round((byteOf(key, 2) / 256) * 360);
  return `oklch(${58 + 4 * (byteOf(key, 3) % 3)}% 0.13 ${hue})`;
}

/** Blocks, checkpoints, and shapes between the two, each six units wide. */
const TILES = [
  "h6v6h-6z",
  "m0 3a3 3 0 0 0 6 0a3 3 0 0 0-6 0",
  "h6a6 6 0 0 1-6 6z",
  "m6 0v6h-6a6 6 0 0 1 6-6",
  "h6v6a6 6 0 0 1-6-6",
  "a6 6 0 0 1 6 6h-6z",
];
const CORNERS = ["M5.5 5.5", "M12.5 5.5", "M5.5 12.5", "M12.5 12.5"];

/** Four tiles on the node's colour, so that colour is not all that tells nodes apart. */
export function Avatar({ of, size }: { of: string; size?: string }): JSX.Element {
  const tiles = CORNERS.map((corner, i) => corner + TILES[byteOf(of, 4 + i) % TILES.length]);
  return (
    <svg class="avatar" style={{ "--avatar": size }} viewBox="0 0 24 24" aria-hidden="true">
      <rect width="24" height="24" rx="7" fill={nodeColour(of)} />
      <path d={tiles.join("")} fill="#fff" />
    </svg>
  );
}

/** Avatar and name on one line. */
export function NodeName({ of, name }: { of: string; name: string }): JSX.Element {
  return (
    <span class="node-name">
      <Avatar of={of} />
      <bdi class="clipped">{name}</bdi>
    </span>
  );
}
