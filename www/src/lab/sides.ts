/** The source policies, as they stand side by side. */

import type { Policy } from "../generated";

export const SIDES: Record<Policy, { title: string; sender: string; coins: string }> = {
  oldest: { title: "Oldest coins first", sender: "naive", coins: "those held longest" },
  "least-proof": {
    title: "Least proof first",
    sender: "rational",
    coins: "those the receiver can check best",
  },
  "keep-apart": {
    title: "Histories kept apart",
    sender: "far-sighted",
    coins: "those with the fewest new chains, unmixed",
  },
};

export const ALL_SIDES = Object.keys(SIDES) as Policy[];

/** What a link means that names no sides. */
export const PLAIN_SIDES: Policy[] = ["oldest", "least-proof"];

/** The policies in `text`, if it names at least `least`, and each once. */
export function readSides(text: string, least: number): Policy[] | undefined {
  const names = text.split(",") as Policy[];
  const known = ALL_SIDES.filter((policy) => names.includes(policy));
  return known.length === names.length && known.length >= least ? names : undefined;
}
