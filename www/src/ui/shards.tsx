/** A shard looks the same on the projector and on a phone, because its look comes from its id. */

import type { JSX } from "preact";

/** Each with its value on light and on dark paper. None is red, which marks a cheater. */
const COLOURS = [
  ["Blue", "#3f55d1", "#8fa0ff"],
  ["Teal", "#087a73", "#45cfc3"],
  ["Amber", "#a86200", "#f2b052"],
  ["Purple", "#9146bd", "#cb95f0"],
  ["Green", "#457c16", "#9ad162"],
  ["Sky", "#0f74b0", "#62bef5"],
  ["Pink", "#bd3f8a", "#f592c8"],
  ["Brown", "#86673f", "#cdb088"],
] as const;

/** One more than the colours, so that 72 shards pass before a pair comes again. */
const SHAPES = [
  ["circle", "M2 12a10 10 0 0 0 20 0a10 10 0 0 0-20 0"],
  ["triangle", "M12 2l11 19H1z"],
  ["star", "M12 1l3.2 7.2 7.8.8-5.8 5.3 1.6 7.7-6.8-3.9L5.2 22l1.6-7.7L1 9l7.8-.8z"],
  ["moon", "M13 2a10 10 0 1 0 9 13A8.5 8.5 0 0 1 13 2"],
  ["heart", "M12 22l-8.5-9a5.5 5.5 0 0 1 8.5-7a5.5 5.5 0 0 1 8.5 7z"],
  ["bolt", "M15 1L4 14h6.5L9 23l11-13h-6.5z"],
  ["drop", "M12 1l6.2 9.8a7.4 7.4 0 1 1-12.4 0z"],
  ["house", "M12 2l11 10h-3v10H4V12H1z"],
  ["crown", "M1 5l6 6 5-8 5 8 6-6-3 16H4z"],
] as const;

export interface ShardLook {
  /** Such as `Blue circle`. */
  name: string;
  /** As `#rrggbb`. White text can be read on the first. */
  onLight: string;
  onDark: string;
  /** A path in a square of 24. */
  shape: string;
}

export function shardLook(id: number): ShardLook {
  const [colour, onLight, onDark] = COLOURS[id % COLOURS.length] ?? COLOURS[0];
  const [shapeName, shape] = SHAPES[id % SHAPES.length] ?? SHAPES[0];
  const lap = Math.floor(id / (COLOURS.length * SHAPES.length));
  return { name: `${colour} ${shapeName}${lap > 0 ? ` ${lap + 1}` : ""}`, onLight, onDark, shape };
}

/** The shard's shape in the colour of the text around it. Its name stands beside it. */
export function ShardSign({ id }: { id: number }): JSX.Element {
  return (
    <svg class="shard-sign" viewBox="0 0 24 24" width="1em" height="1em" aria-hidden="true">
      <path d={shardLook(id).shape} fill="currentColor" />
    </svg>
  );
}
