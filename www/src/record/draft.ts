/**
 * How news changes the record that is being written. Every decision rests on what is stored and on
 * nothing that a tab remembers, so a reload or a second tab can neither repeat nor miss anything.
 */

import type { ClassView, Key, Paid, Sheet, Stage } from "../generated";
import { fingerprint } from "./bytes";
import { type Frame, packFrame } from "./frame";
import { type Contents, LIMITS, PAYMENT, type Question } from "./record";
import { addShot, FIRST_SPACING_MS, RANK, type Reel, SLACK_MS } from "./reel";
import { Roll } from "./roll";

/** `told` is on the wall clock. A tab that has not heard the stage yet gives null. */
export type News =
  | { type: "moment"; told: number; view: ClassView; stage: Stage | null }
  | { type: "paid"; told: number; node: Key; paid: Paid }
  | { type: "sheet"; sheet: Sheet }
  | { type: "removed"; node: Key };

/** A stored record, but for its frames and payments. */
export interface Draft extends Contents {
  id: string;
  /** Orders the records, whatever the clock does. */
  serial: number;
  /** The wall clock at `length`. */
  written: number;
  reel: Reel;
  payments: number;
  parties: Set<number>;
  /** The most that were online at once. Keys would count a student once for each network. */
  crowd: { people: number; bots: number };
  /** What the newest frame shows. */
  shown?: { stage: Stage; step: number; scene: number; whole: number };
}

/** What outlasts each record, so that the next one does not take the same things again. */
export interface Progress {
  /** The id of the record that is being written. */
  current: string | null;
  serial: number;
  /** Where each node's next stretch of payments starts, the longest silent first. */
  cursors: Map<Key, number>;
  /** The record that took each sheet, by its fingerprint. */
  sheets: Map<number, string>;
}

export type PartKey = [record: string, kind: "frame" | "payments", place: number];

export interface Changes {
  /** Missing if no record is being written, and the news begins none. */
  draft?: Draft;
  /** In order. Null deletes a part. */
  parts: [PartKey, ArrayBufferView | null][];
  /** For each stretch that left a gap, the place from which payments are needed. */
  gaps: Map<News, number>;
}

const REMEMBERED = 4_000;

/** Cheats can change the stage faster than frames are worth packing. */
const SCENE_SPACING_MS = 200;

const NO_STAGE: Stage = {
  slide: null,
  held: false,
  phones: 0,
  answered: 0,
  scenes: [],
  results: [],
};

export function noProgress(): Progress {
  return { current: null, serial: 0, cursors: new Map(), sheets: new Map() };
}

export function isLive(draft: Draft | undefined, now: number): draft is Draft {
  return draft !== undefined && now - draft.written <= LIMITS.gapMs;
}

/** Changes `progress` and `current` in place. */
export function write(
  progress: Progress,
  current: Draft | undefined,
  batch: News[],
  now: number,
): Changes {
  const occupied = batch.some((news) => "told" in news);
  if (!occupied && !isLive(current, now)) return { parts: [], gaps: new Map() };
  const draft = isLive(current, now) ? current : begin(progress, batch, now);
  const writer = new Writer(progress, draft);
  const earliest = draft.length;
  if (occupied) {
    // A clock that is set back adds no time, and takes none away.
    draft.length += Math.max(0, now - draft.written);
    draft.written = now;
  }
  const timeOf = (told: number): number => Math.max(0, draft.length - Math.max(0, now - told));
  let paidAt = earliest;
  for (const news of batch) {
    if (news.type === "moment") writer.moment(timeOf(news.told), news.view, news.stage);
    else if (news.type === "sheet") writer.sheet(news.sheet);
    else if (news.type === "removed") writer.roll.hide(news.node);
    else {
      paidAt = Math.max(paidAt, timeOf(news.told));
      const gap = writer.paid(paidAt, news.node, news.paid);
      if (gap !== null) writer.gaps.set(news, gap);
    }
  }
  return writer.finish();
}

function begin(progress: Progress, batch: News[], now: number): Draft {
  const told = batch.find((news) => "told" in news)?.told ?? now;
  // News from before the computer slept is no reason to begin with hours of nothing.
  const started = told <= now && now - told < LIMITS.gapMs ? told : now;
  progress.current = crypto.getRandomValues(new Uint32Array(2)).join("-");
  return {
    id: progress.current,
    serial: ++progress.serial,
    started,
    written: started,
    length: 0,
    people: [],
    questions: [],
    steps: [],
    leftOut: 0,
    reel: { shots: [], spacing: FIRST_SPACING_MS },
    payments: 0,
    parties: new Set(),
    crowd: { people: 0, bots: 0 },
  };
}

class Writer {
  readonly roll: Roll;
  readonly gaps: Changes["gaps"] = new Map();
  private readonly parts: Changes["parts"] = [];
  private readonly payments: number[] = [];

  constructor(
    private readonly progress: Progress,
    private readonly draft: Draft,
  ) {
    this.roll = new Roll(draft.people);
  }

  moment(at: number, view: ClassView, heard: Stage | null): void {
    const { draft } = this;
    const { shown, reel, crowd } = draft;
    const since = at - (reel.shots.at(-1)?.at ?? Number.NEGATIVE_INFINITY);
    // Another tab has been further already.
    if (since < 0) return;
    this.roll.see(view);
    crowd.people = Math.max(crowd.people, view.totals.online - view.totals.bots);
    crowd.bots = Math.max(crowd.bots, view.totals.bots);
    const stage = heard ?? shown?.stage ?? NO_STAGE;
    const { slide } = stage;
    const step = fingerprint([view.network, slide?.step, slide?.poll?.id, slide?.poll?.phase]);
    const scene = fingerprint(stage.scenes);
    const rank = step !== shown?.step ? "step" : scene !== shown.scene ? "scene" : "plain";
    const least = { step: 1, scene: SCENE_SPACING_MS, plain: FIRST_SPACING_MS - SLACK_MS };
    if (since < least[rank]) return;
    const whole = fingerprint(essence({ view, stage }));
    if (rank === "plain" && whole === shown?.whole) return;

    const packed = packFrame({ view, stage }, draft.people);
    this.parts.push([[draft.id, "frame", at], packed]);
    for (const dropped of addShot(reel, { at, size: packed.length, rank: RANK[rank] })) {
      this.parts.push([[draft.id, "frame", dropped.at], null]);
    }
    const before = shown?.stage.slide;
    const isNewStep = slide && (slide.step !== before?.step || slide.title !== before.title);
    if (isNewStep && draft.steps.length < LIMITS.steps) {
      draft.steps.push({ at, label: `${slide.step}. ${slide.title}` });
    }
    draft.shown = { stage, step, scene, whole };
  }

  sheet({ poll, answers }: Sheet): void {
    const { id, questions } = this.draft;
    const print = fingerprint([poll.id, poll.question, answers.map(([key]) => key).sort()]);
    if ((this.progress.sheets.get(print) ?? id) !== id) return;
    remember(this.progress.sheets, print, id);
    const question: Question = { poll, answers: [] };
    for (const [key, name, option] of answers.slice(0, LIMITS.answers)) {
      const person = this.roll.placeOf(key, name, false);
      if (person !== undefined) question.answers.push([person, option]);
    }
    // A relay that has restarted may give an id out again.
    const place = questions.findIndex(
      (it) => it.poll.id === poll.id && it.poll.question === poll.question,
    );
    const earlier = questions[place];
    if (!earlier && questions.length < LIMITS.questions) questions.push(question);
    else if (earlier) questions[place] = question;
  }

  paid(at: number, node: Key, { from, next, payments }: Paid): number | null {
    const cursor = this.progress.cursors.get(node) ?? 0;
    if (from > cursor) return cursor;
    let free = cursor;
    for (const [place, receiver, amount] of payments) {
      if (place < free || place >= next) continue;
      free = place + 1;
      // A node can claim anything, and a trace has no use for these.
      if (receiver === node || amount < 1 || !Number.isSafeInteger(amount)) continue;
      if (!this.pay(at, node, receiver, amount)) this.draft.leftOut++;
    }
    remember(this.progress.cursors, node, Math.max(cursor, next));
    return null;
  }

  private pay(at: number, sender: Key, receiver: Key, amount: number): boolean {
    const { draft, roll } = this;
    if (draft.payments >= LIMITS.payments) return false;
    const keys = [sender, receiver];
    const newcomers = keys.filter((key) => !draft.parties.has(roll.find(key) ?? -1));
    if (draft.parties.size + newcomers.length > LIMITS.parties) return false;
    const [from, to] = keys.map((key) => roll.placeOf(key));
    if (from === undefined || to === undefined) return false;
    draft.parties.add(from).add(to);
    draft.payments++;
    this.payments.push(at, from, to, amount);
    return true;
  }

  finish(): Changes {
    const { draft, parts, gaps, payments } = this;
    const first = draft.payments - payments.length / PAYMENT;
    if (payments.length > 0)
      parts.push([[draft.id, "payments", first], new Float64Array(payments)]);
    return { draft, parts, gaps };
  }
}

/** A frame without what changes in an idle room: the time, and rounds too quick to watch. */
function essence({ view, stage }: Frame): unknown {
  const { seats, halted } = view.committee;
  const isWatched = view.step_ms > 0 || stage.slide?.picture === "committee";
  const committee = isWatched ? view.committee : [halted, seats.map((seat) => seat.condition)];
  return [{ ...view, now: 0, committee }, stage];
}

function remember<K, V>(map: Map<K, V>, key: K, value: V): void {
  map.delete(key);
  map.set(key, value);
  const [oldest] = map.keys();
  if (map.size > REMEMBERED && oldest !== undefined) map.delete(oldest);
}
