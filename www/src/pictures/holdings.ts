import type { ClassNode } from "../generated";

/** The level of a chain that is held in full. */
export const FULL = 9;

/** How much a node holds of the chain of the node at `place`: 0 for none, then 1 to `FULL`. */
export function levelOf(holder: ClassNode | undefined, place: number): number {
  return (holder?.holds.charCodeAt(place) || 48) - 48;
}
