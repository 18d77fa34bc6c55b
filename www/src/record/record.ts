/** What a record of a class holds, and how large it may grow. */

import type { Key, Poll } from "../generated";
import { short } from "../ui/format";

export const LIMITS = {
  records: 5,
  /** Of a record and of its file: the frames, 8 MB of payments, and 2 MB for the rest. */
  bytes: 32_000_000,
  frameBytes: 22_000_000,
  frames: 4_000,
  /** This and the next are what `tacit simulate` takes with no options. */
  payments: 250_000,
  parties: 2_000,
  people: 10_000,
  nameLength: 64,
  questions: 100,
  answers: 1_000,
  steps: 500,
  /** A room that stays empty for longer ends its record. */
  gapMs: 30 * 60_000,
} as const;

/** A node. Nothing else in a record holds its name, so that a hidden one goes from everywhere. */
export interface Person {
  key: Key;
  /** The latest. Null if it is hidden, or was never seen. */
  name: string | null;
  /** Null for a node that is known only from a payment. */
  bot: boolean | null;
}

/** People are given by their place in the record's list. */
export interface Question {
  poll: Poll;
  answers: [person: number, option: number][];
}

/** Times are milliseconds since the record began. */
export interface Contents {
  /** On the presenter's wall clock. */
  started: number;
  length: number;
  people: Person[];
  questions: Question[];
  steps: { at: number; label: string }[];
  /** How many payments came after a limit was reached. */
  leftOut: number;
}

export interface ClassRecord extends Contents {
  frames: { at: number; packed: Uint8Array }[];
  /** In time order, `PAYMENT` numbers for each: the time, the sender, the receiver, the amount. */
  payments: Float64Array;
}

export const PAYMENT = 4;

/** What the relay calls a node whose name is hidden. */
export function alias(key: Key): string {
  return `Node ${short(key)}`;
}

/** What a view adds to a name that several nodes have. */
export function namesakeTag(key: Key): string {
  return ` (${key.slice(0, 4)})`;
}

export function nameOf({ key, name }: Person): string {
  return name ?? alias(key);
}
