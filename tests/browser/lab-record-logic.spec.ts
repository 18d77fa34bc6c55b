/** The record of a class, without a page. Node has no IndexedDB, so these record in memory. */

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { expect, test } from "@playwright/test";
import type { ClassView, Sheet } from "../../www/src/generated";
import { checksum, pack } from "../../www/src/record/bytes";
import { answersCsv, traceCsv } from "../../www/src/record/csv";
import { noProgress, write } from "../../www/src/record/draft";
import { readClassFile, writeClassFile } from "../../www/src/record/file";
import { type Frame, unpackFrame } from "../../www/src/record/frame";
import { type ClassRecord, LIMITS, PAYMENT } from "../../www/src/record/record";
import { Recorder } from "../../www/src/record/recorder";
import { addShot, RANK, type Reel } from "../../www/src/record/reel";
import { statusOf } from "../../www/src/record/status";
import { keyOf, pollOf, SAVED_CLASS, stageOf, stretch, viewOf } from "./record-support/samples";
import { TACIT } from "./support/relay";

const [ANN, BOB] = [keyOf("Ann"), keyOf("Bob")];
const MINUTE = 60_000;

/** A recorder whose clock moves only when told to. */
class Desk {
  now = Date.UTC(2025, 2, 3, 9);
  readonly recorder = new Recorder(() => this.now);

  async see(view: ClassView, after = 1000): Promise<void> {
    this.now += after;
    this.recorder.view(view);
    await this.recorder.flush();
  }

  async paid(...told: Parameters<Recorder["paid"]>): Promise<number | null> {
    return (await Promise.all([this.recorder.paid(...told), this.recorder.flush()]))[0];
  }

  /** The newest record, as it comes back from its file. */
  async saved(): Promise<ClassRecord> {
    const [newest] = await this.recorder.list();
    return open(writeClassFile(await this.recorder.load(newest?.id ?? "")));
  }
}

const open = (bytes: Uint8Array | string): Promise<ClassRecord> =>
  readClassFile(new Blob([Buffer.from(bytes)]));
const framesOf = ({ frames, people }: ClassRecord): Frame[] =>
  frames.map(({ packed }) => unpackFrame(packed, people));
const amounts = ({ payments }: ClassRecord): number[] =>
  [...payments].filter((_, at) => at % PAYMENT === PAYMENT - 1);
const sheetOf = (id: number, right: number | null = null): Sheet => ({
  poll: pollOf(id, right),
  answers: [[ANN, "Ann", 1]],
});

test("a frame is kept each second that something changed, and at each step", async () => {
  const desk = new Desk();
  await desk.see(viewOf([]));
  expect(await desk.recorder.list()).toEqual([]);
  for (let paid = 0; paid <= 8; paid++) await desk.see(viewOf(["Ann"], paid), 250);
  for (let now = 0; now < 5; now++) await desk.see({ ...viewOf(["Ann"], 8), now });
  for (const step of [1, 2]) {
    desk.now += 10;
    desk.recorder.stage(stageOf(step));
  }
  await desk.see(viewOf([]));
  await desk.see(viewOf([]), MINUTE);

  const record = await desk.saved();
  expect(record.frames.map(({ at }) => at)).toEqual([0, 1000, 2000, 7010, 7020]);
  expect(record.steps.map(({ label }) => label)).toEqual(["1. Step 1", "2. Step 2"]);
  expect(record.length).toBeLessThan(MINUTE);
  expect(framesOf(record).at(-1)).toEqual({
    view: { ...viewOf(["Ann"], 8), now: 4 },
    stage: stageOf(2),
  });
  expect(desk.recorder.status.value.text).toMatch(/does not let the page store.*in memory/);
});

test("a record goes on over a new network and a clock that is set back", async () => {
  const desk = new Desk();
  await desk.see(viewOf(["Ann"]));
  await desk.see(viewOf(["Ann"], 0, "second"), 20 * MINUTE);
  await desk.see(viewOf(["Ann"], 1, "second"), -60 * MINUTE);
  await desk.see(viewOf(["Ann"], 2, "second"));
  const times = (await desk.saved()).frames.map(({ at }) => at);
  expect(times).toEqual([0, 20 * MINUTE, 20 * MINUTE + 1000]);
  expect(await desk.recorder.list()).toMatchObject([{ people: 1 }]);
});

test("a new record takes no old sheet or payment, and pushes out the oldest", async () => {
  const desk = new Desk();
  // The relay sends its sheets on connecting, perhaps before any view.
  desk.recorder.sheet(sheetOf(1));
  await desk.recorder.flush();
  await desk.see(viewOf(["Ann", "Bob"]));
  for (const sheet of [sheetOf(1, 0), sheetOf(1, 0)]) desk.recorder.sheet(sheet);
  await desk.paid(ANN, stretch(0, 2));
  expect((await desk.saved()).questions).toMatchObject([{ poll: { id: 1, right: 0 } }]);

  await desk.see(viewOf(["Ann", "Bob"]), 31 * MINUTE);
  for (const sheet of [sheetOf(1, 0), sheetOf(2)]) desk.recorder.sheet(sheet);
  await desk.paid(ANN, stretch(0, 3));
  const second = await desk.saved();
  expect(second.questions).toMatchObject([{ poll: { id: 2 } }]);
  expect(amounts(second)).toEqual([3]);

  for (let more = 0; more < 4; more++) {
    await desk.recorder.startNew();
    await desk.see(viewOf(["Ann"]));
  }
  const kept = await desk.recorder.list();
  expect(kept.map(({ payments }) => payments)).toEqual([0, 0, 0, 0, 1]);
  expect(kept.map(({ isCurrent }) => isCurrent)).toEqual([true, false, false, false, false]);
});

test("stretches that repeat, overlap or leave a gap give each payment once", async () => {
  const desk = new Desk();
  await desk.see(viewOf(["Ann", "Bob"]));
  for (const [from, next, gap] of [
    [2, 4, 0],
    [0, 3, null],
    [0, 3, null],
    [1, 2, null],
    [5, 7, 3],
    [2, 7, null],
  ] as const) {
    expect(await desk.paid(ANN, stretch(from, next)), `${from} to ${next}`).toBe(gap);
  }
  const odd = stretch(7, 9);
  odd.payments = [
    [7, ANN, 5],
    [7, BOB, 5],
    [8, BOB, 0],
    [9, BOB, 5],
  ];
  await desk.paid(ANN, odd);
  expect(amounts(await desk.saved())).toEqual([1, 2, 3, 4, 5, 6, 7]);
});

test("payments stop at what the simulator takes, and the status says so", () => {
  const pay = (stretches: [string, ReturnType<typeof stretch>][]) => {
    const news = stretches.map(([node, paid]) => ({ type: "paid", told: 0, node, paid }) as const);
    return write(noProgress(), undefined, news, 0).draft;
  };
  const many = pay([[ANN, stretch(0, LIMITS.payments + 7)]]);
  expect(many?.payments).toBe(LIMITS.payments);
  expect(many && statusOf(many)).toEqual({
    state: "full",
    text: expect.stringContaining("lacks 7 later payments"),
  });
  const crowd = pay(
    Array.from({ length: LIMITS.parties }, (_, n) => [keyOf(`${n}`), stretch(0, 1)]),
  );
  expect([crowd?.parties.size, crowd?.leftOut]).toEqual([LIMITS.parties, 1]);
});

for (const [what, size, sceneEvery, widest] of [
  ["a large class", 50_000, 97, 16_000],
  ["a flood of cheats", 50_000, 1, 16_000],
  ["tiny frames", 500, 97, 2_000],
] as const) {
  test(`thinning keeps the start, the end and every step of ${what}`, () => {
    const reel: Reel = { shots: [], spacing: 1000 };
    const stored = new Set<number>();
    const seconds = 75 * 60;
    let most = 0;
    for (let second = 0; second < seconds; second++) {
      const rank = second % 101 === 0 ? "step" : second % sceneEvery === 0 ? "scene" : "plain";
      stored.add(second * 1000);
      for (const { at } of addShot(reel, { at: second * 1000, size, rank: RANK[rank] })) {
        stored.delete(at);
      }
      most = Math.max(most, stored.size);
    }
    expect(most).toBeLessThanOrEqual(Math.min(LIMITS.frames, LIMITS.frameBytes / size));
    const times = reel.shots.map(({ at }) => at);
    expect([...stored]).toEqual(times);
    expect([times[0], times.at(-1)]).toEqual([0, (seconds - 1) * 1000]);
    for (const every of sceneEvery > 1 ? [101, sceneEvery] : [101]) {
      const marked = times.filter((at) => at % (every * 1000) === 0);
      expect(marked).toHaveLength(Math.ceil(seconds / every));
    }
    const gaps = times.slice(1).map((at, place) => at - (times[place] ?? 0));
    expect(Math.max(...gaps)).toBeLessThanOrEqual(2 * widest);
    expect(reel.spacing).toBeLessThanOrEqual(widest);
  });
}

test("a hidden or removed name is nowhere in the file, not even from earlier", async () => {
  const desk = new Desk();
  const names = ["Ann", "Rude", "Worse", "Leaver"];
  const scene = { number: 1, cheater: "Rude", victim: "Ann", cheat: null, ongoing: false };
  desk.recorder.stage({ ...stageOf(1), scenes: [{ ...scene, flaw: null, evidence: null }] });
  await desk.see(viewOf(names));
  desk.recorder.sheet({ poll: pollOf(1), answers: [[keyOf("Rude"), "Rude", 0]] });
  await desk.paid(keyOf("Worse"), stretch(0, 1, keyOf("Rude")));
  const later = viewOf(names, 0, "second");
  await desk.see(later);
  const [ann, rude, , leaver] = later.nodes;
  if (!ann || !rude || !leaver) throw new Error("The view has four nodes.");
  const hidden = { ...rude, hidden: true, name: `Node ${rude.key.slice(0, 8)}` };
  await desk.see({ ...later, nodes: [ann, hidden], absent: [leaver] });
  desk.recorder.sheet({ poll: pollOf(1), answers: [[keyOf("Rude"), "Rude", 0]] });

  const record = await desk.saved();
  const raw = record.frames.map(({ packed }) => inflateRawSync(packed).toString());
  const all = JSON.stringify([raw, record.people, answersCsv(record), traceCsv(record)]);
  expect(all).not.toMatch(/Rude|Worse/);
  const [first] = framesOf(record);
  const alias = (name: string): string => `Node ${keyOf(name).slice(0, 8)}`;
  const shown = first?.view.nodes.map(({ name }) => name);
  expect(shown).toEqual(["Ann", alias("Rude"), alias("Worse"), "Leaver"]);
  expect(first?.stage.scenes).toMatchObject([{ cheater: alias("Rude"), victim: "Ann" }]);
});

test("every text in the answers stays text in a spreadsheet", async () => {
  const desk = new Desk();
  await desk.see(viewOf(["Ann"]));
  const poll = { ...pollOf(7, 1), question: "=1+1", options: ["\t=A1", '-"x", y'] };
  const names = ["@SUM(A1)", "\r+1", " ＝2", "Zoë"];
  desk.recorder.sheet({ poll, answers: names.map((name, at) => [keyOf(name), name, at % 2]) });
  desk.recorder.sheet(sheetOf(3));
  const [wrong, right] = [`"'\t=A1","'-""x"", y",false`, `"'-""x"", y","'-""x"", y",true`];
  expect(answersCsv(await desk.saved()).split("\r\n")).toEqual([
    "\ufeffnumber,question,name,key,answer,right_answer,is_right",
    `1,"'=1+1","'@SUM(A1)","${keyOf("@SUM(A1)")}",${wrong}`,
    `1,"'=1+1","'\r+1","${keyOf("\r+1")}",${right}`,
    `1,"'=1+1","' ＝2","${keyOf(" ＝2")}",${wrong}`,
    `1,"'=1+1","Zoë","${keyOf("Zoë")}",${right}`,
    `2,"Who stores a payment?","Ann","${ANN}","Its two parties",,`,
    "",
  ]);
});

test("the simulator reads every row of a trace, with a party for each key", async () => {
  const desk = new Desk();
  const names = ["=cmd|' /C calc'!A0", "NULL", "1", "1.0", 'a;"b",\tc\n', "# x", "語".repeat(64)];
  for (const network of ["first", "second"]) {
    await desk.see(viewOf(names, 0, network));
    // The last receiver was never in a view.
    const keys = [...names, "Stranger"].map((name) => keyOf(name, network));
    for (const [at, key] of keys.slice(0, -1).entries()) {
      await desk.paid(key, stretch(0, 1, keys[at + 1]));
    }
  }
  const input = traceCsv(await desk.saved());
  expect(input).toMatch(/^\ufefftime,from,to,amount\r\n2025-03-03T09:00:01.000Z,"'=cmd/);
  const args = ["simulate", "--trace", "-", "--sources", "all", "--json"];
  const printed = execFileSync(TACIT, args, { input, encoding: "utf8", stdio: "pipe" });
  const run = { nodes: 16, rows_used: 14 };
  const runs = JSON.parse(printed);
  expect(runs).toMatchObject([run, run, run]);
  expect(runs[0].rows_skipped).toEqual({});
});

test("a class that the first format saved still opens", async () => {
  const record = await open(readFileSync(SAVED_CLASS));
  const frames = framesOf(record);
  expect(new Set(frames.map(({ view }) => view.network)).size).toBe(2);
  expect(frames.at(-1)?.stage.scenes).toMatchObject([{ cheat: "spend_twice" }]);
  expect(answersCsv(record)).toContain('"Its two parties","Its two parties",true');
  expect(amounts(record)).toEqual([1, 2, 3, 1, 2]);
});

/** A file with a good header around any body. */
function fileAround(manifest: Uint8Array, ...rest: Uint8Array[]): Buffer {
  const body = Buffer.concat([manifest, ...rest]);
  const figures = Uint32Array.of(body.length, checksum(body), manifest.length);
  return Buffer.concat([Buffer.from("tacit-class 1\n"), Buffer.from(figures.buffer), body]);
}

test("a bad file is refused with its cause", async () => {
  const good = readFileSync(SAVED_CLASS);
  const record = await open(good);
  const altered = (change: Partial<ClassRecord>) => writeClassFile({ ...record, ...change });
  const flipped = Buffer.from(good).fill(7, 900, 904);
  const bomb = deflateRawSync(Buffer.alloc(40_000_000, " "));
  for (const [bytes, cause] of [
    ["", /is empty/],
    ["time,from,to,amount\n", /not a saved class/],
    ["tacit-class 2\n", /newer Tacit.*format 2/],
    [good.subarray(0, 5), /cut short/],
    [good.subarray(0, 20), /cut short/],
    [good.subarray(0, -1), /cut short/],
    [flipped, /changed since it was saved/],
    [Buffer.concat([good, Buffer.alloc(LIMITS.bytes)]), /32 MB at most/],
    [fileAround(bomb), /unpacks to more/],
    [fileAround(Buffer.alloc(9, 255)), /cannot be unpacked/],
    [fileAround(pack("{")), /text cannot be read/],
    [altered({ started: 1e300 }), /"started" is not as Tacit writes it/],
    [altered({ frames: record.frames.toReversed() }), /out of order/],
    [altered({ people: [...record.people, ...record.people] }), /a node twice/],
    [altered({ people: [] }), /answer is from nobody/],
    [altered({ payments: Float64Array.of(0, 0, 1) }), /do not add up/],
    [altered({ payments: Float64Array.of(Number.NaN, 0, 1, 5) }), /payment 1 is impossible/],
    [altered({ payments: new Float64Array(PAYMENT * LIMITS.payments + 4) }), /unpacks to more/],
  ] as const) {
    await expect(open(bytes), String(cause)).rejects.toThrow(cause);
  }
});

test("a frame that could throw or hang the pictures is refused", () => {
  const view = viewOf(["Ann", "Bob"]);
  const [ann] = view.nodes;
  const shard = { id: 0, start: 0, size: 2 };
  const frame = (change: object) =>
    pack(JSON.stringify({ view: { ...view, ...change }, stage: stageOf(1) }));
  expect(unpackFrame(frame({ clusters: [shard] }), []).view.clusters).toEqual([shard]);
  for (const change of [
    { nodes: null },
    { nodes: [ann, ann] },
    { nodes: [{ ...ann, holds: "x" }] },
    { nodes: Array(100_000).fill({}) },
    { clusters: [shard, shard] },
    { clusters: [{ ...shard, size: 3 }] },
    { history: [{ at: 1e300, mean: 0, most: 0, everything: 0 }] },
  ]) {
    expect(() => unpackFrame(frame(change), [])).toThrow(/"view.*" is not as Tacit writes it/);
  }
  expect(() => unpackFrame(pack(" ".repeat(2_000_000)), [])).toThrow(/unpacks to more/);
});
