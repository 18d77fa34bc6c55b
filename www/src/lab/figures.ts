/** Reading a moment. */

import type { Moment } from "../generated";

export function formatTime(milliseconds: number): string {
  return `${(milliseconds / 1000).toFixed(2)} s`;
}

/** `4`, `8.5`. */
export function formatMean(mean: number): string {
  return String(Number(mean.toFixed(1)));
}

export function namer({ cast }: Moment): (key: string) => string {
  return (key) => cast.find((it) => it.key === key)?.name ?? "a stranger";
}

/** The mean size of the chains that a node holds. */
export function meanBytes({ class: { nodes } }: Moment): number {
  return nodes.reduce((sum, node) => sum + node.bytes, 0) / Math.max(1, nodes.length);
}

export function namesByNumber({ cast }: Moment): [number, string][] {
  return cast.map(({ name }, number) => [number, name]);
}
