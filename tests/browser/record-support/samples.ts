/** What a relay would tell a recorder. */

import { createHash } from "node:crypto";
import { join } from "node:path";
import type { ClassNode, ClassView, Key, Paid, Poll, Stage } from "../../../www/src/generated";
import { ROOT } from "../support/relay";

/** Saved by the first release that recorded. It is never written again. */
export const SAVED_CLASS = join(ROOT, "tests/fixtures/class-v1/lesson.tacit-class");

export function keyOf(name: string, network = "first"): Key {
  return createHash("sha256").update(`${network} ${name}`).digest("hex");
}

export function viewOf(names: string[], validated = 0, network = "first"): ClassView {
  const node = (name: string): ClassNode => ({
    key: keyOf(name, network),
    name,
    hidden: false,
    bot: false,
    online: true,
    autopilot: false,
    offence: null,
    cluster: null,
    holds: names.map((owner) => (owner === name ? 9 : 0)).join(""),
    chains: 1,
    bytes: 200,
    balance: 1000,
  });
  const quiet = { bots: 0, playing: 0, omitted: 0, undecided: 0, falsified: 0 };
  return {
    now: 0,
    network: keyOf("", network),
    nodes: names.map(node),
    absent: [],
    clusters: [],
    transfers: [],
    crossing: null,
    history: [],
    totals: { ...quiet, online: names.length, validated, chains_mean: 1, share_mean: 0 },
    committee: { seats: [], needed: 3, round: 1, halted: null },
    settings: { pattern: "groups", group_size: 4, rate: 60, max_amount: 100, policy: "oldest" },
    hosted_bots: 0,
    full_bots: [],
    step_ms: 0,
  };
}

export function pollOf(id: number, right: number | null = null): Poll {
  return {
    id,
    question: "Who stores a payment?",
    options: ["Everyone", "Its two parties"],
    phase: right === null ? "closed" : "decided",
    tally: [1, 1],
    right,
    finding: null,
  };
}

export function stageOf(step: number, title = `Step ${step}`): Stage {
  const words = { title, say: "", instruction: "" };
  const about = { picture: "map", task: "listen", autopilot: false, poll: null } as const;
  const slide = { course: "short", step, steps: 9, ...words, ...about } as const;
  return { slide, held: false, phones: 2, answered: 0, scenes: [], results: [] };
}

/** A payment at each place, of one more than the place. */
export function stretch(from: number, next: number, receiver: Key = keyOf("Bob")): Paid {
  const places = Array.from({ length: next - from }, (_, at) => from + at);
  return { from, next, payments: places.map((place) => [place, receiver, place + 1]) };
}
