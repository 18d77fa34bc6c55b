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
