/**
 * What a file's JSON must look like before anything draws it. Saved files keep their shape, so a
 * field that is added to a view or a stage needs a default here.
 */

import * as z from "zod/mini";
import type { Cluster } from "../generated";
import { unpack } from "./bytes";
import { LIMITS } from "./record";

const upTo = (most: number) => z.int().check(z.gte(0), z.lte(most));

/** The length is checked first, or each of a million bad items would be reported. */
const list = <Item extends z.ZodMiniType>(item: Item, most: number) =>
  z.pipe(
    z.custom<z.input<Item>[]>((value) => Array.isArray(value) && value.length <= most),
    z.array(item),
  );

/** Above the 320 that a view shows. */
const NODES = 512;

const flag = z.boolean();
const whole = upTo(2 ** 32);
const figure = z.number().check(z.gte(0), z.lte(2 ** 64));
const text = z.string().check(z.maxLength(2_000));
const key = z.string().check(z.regex(/^[0-9a-f]{64}$/));
/** Thirty years, so that a record's start and length add up to a date. */
const time = upTo(1e12);
const offence = z.nullable(z.enum(["fork", "double_spend", "invented_money", "bad_payment"]));

const node = z.object({
  key,
  name: text,
  hidden: flag,
  bot: flag,
  online: flag,
  autopilot: flag,
  offence,
  cluster: z.nullable(whole),
  holds: z.string().check(z.maxLength(NODES), z.regex(/^\d*$/)),
  chains: whole,
  bytes: figure,
  balance: figure,
});

const seat = z.object({
  seat: whole,
  condition: z.enum(["working", "stopped", "corrupt", "halted", "unreachable"]),
  phase: z.enum(["idle", "propose", "prevote", "precommit"]),
  decided: figure,
  attempt: figure,
});

const flight = z.object({
  serial: figure,
  at: figure,
  from: whole,
  to: whole,
  cargo: z.enum(["payment", "proof"]),
  bytes: figure,
});

/** Shards that overlapped would pull the map's nodes off to infinity. */
function lieApart(shards: Cluster[], nodes: number): boolean {
  return shards.every(({ start, size }, at) => start + size <= (shards[at + 1]?.start ?? nodes));
}

const view = z
  .object({
    now: figure,
    network: key,
    nodes: list(node, NODES),
    absent: list(node, NODES),
    clusters: list(z.object({ id: whole, start: whole, size: whole.check(z.gte(1)) }), NODES),
    transfers: list(flight, 1_000),
    crossing: z.nullable(z.object({ from: whole, to: whole })),
    history: list(z.object({ at: figure, mean: figure, most: figure, everything: figure }), 1_000),
    totals: z.object({
      online: whole,
      bots: whole,
      playing: whole,
      omitted: whole,
      validated: figure,
      undecided: figure,
      falsified: figure,
      chains_mean: figure,
      share_mean: figure,
    }),
    committee: z.object({
      seats: list(seat, 1_000),
      needed: whole,
      round: figure,
      halted: z.nullable(text),
    }),
    settings: z.object({
      pattern: z.enum(["pairs", "groups", "ring", "leaky", "everyone"]),
      group_size: whole,
      rate: whole,
      max_amount: figure,
      policy: z.enum(["least-proof", "oldest", "keep-apart"]),
    }),
    hosted_bots: whole,
    full_bots: list(z.object({ count: whole, ceiling: figure, hosted: flag }), 16),
    step_ms: whole,
  })
  .check(
    z.refine(({ nodes }) => new Set(nodes.map(({ key }) => key)).size === nodes.length),
    z.refine(({ nodes, clusters }) => lieApart(clusters, nodes.length)),
  );

/** Shorter than other text, as it is repeated in each row of the answers. */
const wording = z.string().check(z.maxLength(500));

const poll = z.object({
  id: whole,
  question: wording,
  options: list(wording, 26),
  phase: z.enum(["open", "closed", "trying", "decided"]),
  tally: z.nullable(list(whole, 26)),
  right: z.nullable(whole),
  finding: z.nullable(text),
});

const slide = z.object({
  course: z.enum(["short", "long"]),
  step: upTo(LIMITS.steps),
  steps: upTo(LIMITS.steps),
  title: text,
  say: text,
  picture: z.enum(["join", "map", "matrix", "storage", "committee", "cheats", "results"]),
  instruction: text,
  task: z.enum(["listen", "name", "pay", "proof", "chain", "holdings", "peers", "cheat", "shard"]),
  autopilot: flag,
  poll: z.nullable(poll),
});

const scene = z.object({
  number: whole,
  cheater: z.nullable(text),
  victim: z.nullable(text),
  cheat: z.nullable(
    z.enum([
      "spend_twice",
      "invent_money",
      "forge_signature",
      "fork_chain",
      "rewrite_block",
      "withhold_proof",
      "false_proof",
    ]),
  ),
  ongoing: flag,
  flaw: z.nullable(
    z.union([
      z.object({ type: z.literal("rule"), number: upTo(255) }),
      z.object({ type: z.enum(["forgery", "altered_chain", "false_receipt", "no_proof"]) }),
    ]),
  ),
  evidence: offence,
});

const stage = z.object({
  slide: z.nullable(slide),
  held: flag,
  phones: whole,
  answered: whole,
  scenes: list(scene, 256),
  results: list(poll, LIMITS.questions),
});

export const FRAME = z.object({ view, stage });

export type StoredFrame = z.input<typeof FRAME>;

const person = z.object({
  key,
  name: z.nullable(z.string().check(z.maxLength(LIMITS.nameLength))),
  bot: z.nullable(flag),
});

const question = z.object({ poll, answers: list(z.tuple([whole, whole]), LIMITS.answers) });

export const MANIFEST = z.object({
  started: upTo(1e14),
  length: time,
  people: list(person, LIMITS.people),
  questions: list(question, LIMITS.questions),
  steps: list(z.object({ at: time, label: text }), LIMITS.steps),
  leftOut: figure,
  frames: list(z.object({ at: time, size: whole }), LIMITS.frames),
  paymentsSize: whole,
});

/** Unpacks and checks JSON. What it throws is a clause that names the fault. */
export function readJson<T>(schema: z.ZodMiniType<T>, packed: Uint8Array, limit: number): T {
  const json = new TextDecoder().decode(unpack(packed, limit));
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch {
    throw new Error("its text cannot be read");
  }
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  throw new Error(`"${result.error.issues[0]?.path.join(".")}" is not as Tacit writes it`);
}
