/** Which frames a record keeps, so that it covers the whole class within its size. */

import { LIMITS } from "./record";

/** Why a frame was taken. Higher ranks outlast lower ones. */
export const RANK = { plain: 0, scene: 1, step: 2 } as const;

export interface Shot {
  at: number;
  size: number;
  rank: number;
}

export interface Reel {
  shots: Shot[];
  /** How far apart plain frames are. It doubles with each thinning. */
  spacing: number;
}

export const FIRST_SPACING_MS = 1_000;

/** Views come unevenly, and one that is a little early still counts. */
export const SLACK_MS = 125;

/** A small frame counts as larger, so that one budget also bounds their number. */
function cost(shots: Shot[]): number {
  const least = LIMITS.frameBytes / LIMITS.frames;
  return shots.reduce((sum, { size }) => sum + Math.max(size, least), 0);
}

/** Adds the newest frame, and returns those that make way for it. */
export function addShot(reel: Reel, shot: Shot): Shot[] {
  const dropped: Shot[] = [];
  // The newest frame is always kept, so that the record reaches the end, but only until the next.
  const [before, last] = [reel.shots.at(-2), reel.shots.at(-1)];
  if (before && last?.rank === RANK.plain && last.at - before.at < reel.spacing - SLACK_MS) {
    dropped.push(...reel.shots.splice(-1));
  }
  reel.shots.push(shot);
  if (cost(reel.shots) <= LIMITS.frameBytes) return dropped;

  // A flood of cheats must not crowd out the rest of the class.
  const fits = (least: number): boolean =>
    cost(reel.shots.filter(({ rank }) => rank >= least)) <= LIMITS.frameBytes / 2;
  const spared = [RANK.scene, RANK.step].find(fits) ?? Number.POSITIVE_INFINITY;
  dropped.push(...thin(reel, spared));
  while (cost(reel.shots) > 0.9 * LIMITS.frameBytes && reel.spacing <= shot.at) {
    reel.spacing *= 2;
    dropped.push(...thin(reel, spared));
  }
  return dropped;
}

function thin(reel: Reel, spared: number): Shot[] {
  const [kept, dropped]: [Shot[], Shot[]] = [[], []];
  for (const shot of reel.shots) {
    const gap = shot.at - (kept.at(-1)?.at ?? Number.NEGATIVE_INFINITY);
    const stays =
      shot.rank >= spared || gap >= reel.spacing - SLACK_MS || shot === reel.shots.at(-1);
    (stays ? kept : dropped).push(shot);
  }
  reel.shots = kept;
  return dropped;
}
