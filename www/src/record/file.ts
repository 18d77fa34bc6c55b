/** A record as one file. `docs/recording.md` gives the layout. */

import { formatBytes, messageOf, UNREADABLE } from "../ui/format";
import { checksum, join, pack, unpack } from "./bytes";
import { type ClassRecord, LIMITS, PAYMENT } from "./record";
import { MANIFEST, readJson } from "./schema";

const MAGIC = "tacit-class ";
const VERSION = 1;
const FIRST_LINE = `${MAGIC}${VERSION}\n`;

/** The first line is followed by the body's size, its checksum, and the manifest's size. */
const BODY_AT = FIRST_LINE.length + 12;

const LARGEST_MANIFEST = 6_000_000;
const PAYMENT_BYTES = PAYMENT * Float64Array.BYTES_PER_ELEMENT;

export function writeClassFile(record: ClassRecord): Uint8Array<ArrayBuffer> {
  const { frames, payments, ...contents } = record;
  const paid = pack(join([payments]));
  const index = frames.map(({ at, packed }) => ({ at, size: packed.length }));
  const manifest = pack(JSON.stringify({ ...contents, frames: index, paymentsSize: paid.length }));
  const body = join([manifest, paid, ...frames.map(({ packed }) => packed)]);
  const figures = Uint32Array.of(body.length, checksum(body), manifest.length);
  return join([new TextEncoder().encode(FIRST_LINE), figures, body]);
}

/** Throws a sentence for the person who chose the file. Frames are checked as they are drawn. */
export async function readClassFile(file: Blob): Promise<ClassRecord> {
  if (file.size === 0) throw new Error("This file is empty.");
  const read = (from: number, to?: number): Promise<ArrayBuffer> =>
    file
      .slice(from, to)
      .arrayBuffer()
      .catch(() => {
        throw new Error(UNREADABLE);
      });
  const header = await read(0, BODY_AT);
  const start = new TextDecoder().decode(header);
  const version = Number(new RegExp(`^${MAGIC}(\\d+)\\n`).exec(start)?.[1]);
  if (version > VERSION) {
    throw new Error(
      `A newer Tacit saved this class, in format ${version}. This one reads format ${VERSION}, so open it in a newer lab.`,
    );
  }
  if (version !== VERSION && !FIRST_LINE.startsWith(start)) {
    throw new Error(
      'This is not a saved class. Those come from "Save the class" on the class page.',
    );
  }
  if (file.size > LIMITS.bytes) {
    throw new Error(
      `This file has ${formatBytes(file.size)}, and a saved class has ${formatBytes(LIMITS.bytes)} at most.`,
    );
  }
  const figures = file.size < BODY_AT ? [] : new Uint32Array(header.slice(FIRST_LINE.length));
  const [size = Number.POSITIVE_INFINITY, sum, manifestSize = 0] = figures;
  if (file.size < BODY_AT + size) {
    throw new Error("This file is cut short. Copy or download it again.");
  }
  const body = new Uint8Array(await read(BODY_AT));
  try {
    if (checksum(body) !== sum) throw new Error("it has changed since it was saved");
    return readBody(body, manifestSize);
  } catch (error) {
    throw new Error(`This file is damaged: ${messageOf(error, "it is not as Tacit wrote it")}.`);
  }
}

function readBody(body: Uint8Array, manifestSize: number): ClassRecord {
  let end = 0;
  const take = (size: number): Uint8Array => {
    end += size;
    return body.subarray(end - size, end);
  };
  const { paymentsSize, ...manifest } = readJson(MANIFEST, take(manifestSize), LARGEST_MANIFEST);
  const paid = unpack(take(paymentsSize), LIMITS.payments * PAYMENT_BYTES);
  const frames = manifest.frames.map(({ at, size }) => ({ at, packed: take(size) }));
  if (end !== body.length || paid.length % PAYMENT_BYTES !== 0) {
    throw new Error("its parts do not add up");
  }
  const record = { ...manifest, frames, payments: new Float64Array(paid.buffer) };
  checkReferences(record);
  return record;
}

function checkReferences(record: ClassRecord): void {
  const { people, questions, frames, steps, payments, length } = record;
  if (new Set(people.map(({ key }) => key)).size < people.length) {
    throw new Error("it lists a node twice");
  }
  for (const timed of [frames, steps]) {
    if (timed.some(({ at }, place) => at > (timed[place + 1]?.at ?? length))) {
      throw new Error("its moments are out of order");
    }
  }
  if (questions.some(({ answers }) => answers.some(([person]) => !people[person]))) {
    throw new Error("an answer is from nobody in the class");
  }
  for (let place = 0; place < payments.length; place += PAYMENT) {
    const [at = -1, from = -1, to = -1, amount = 0] = payments.subarray(place, place + PAYMENT);
    const inOrder = at >= 0 && at <= (payments[place + PAYMENT] ?? length);
    const isAmount = Number.isSafeInteger(amount) && amount > 0;
    if (!inOrder || !isAmount || !people[from] || !people[to] || from === to) {
      throw new Error(`payment ${place / PAYMENT + 1} is impossible`);
    }
  }
}
