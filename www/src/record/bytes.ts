import { deflateSync, Inflate } from "fflate";

/** Deflate grows a thousandfold at most, so a piece overshoots a limit by 16 MB at most. */
const PIECE = 16_384;

export function pack(content: string | Uint8Array): Uint8Array {
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  // Higher levels take several times as long over a matrix, to save a few percent.
  return deflateSync(bytes, { level: 1 });
}

/** Throws as soon as there are more than `limit` bytes. */
export function unpack(packed: Uint8Array, limit: number): Uint8Array {
  const pieces: Uint8Array[] = [];
  let size = 0;
  const tooLarge = new Error("it unpacks to more than any class needs");
  if (packed.length > limit) throw tooLarge;
  const inflate = new Inflate((piece) => {
    size += piece.length;
    pieces.push(piece);
  });
  for (let at = 0; at < packed.length; at += PIECE) {
    try {
      inflate.push(packed.subarray(at, at + PIECE), at + PIECE >= packed.length);
    } catch {
      throw new Error("it cannot be unpacked");
    }
    if (size > limit) throw tooLarge;
  }
  return join(pieces);
}

export function join(pieces: ArrayBufferView[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.byteLength, 0));
  let at = 0;
  for (const { buffer, byteOffset, byteLength } of pieces) {
    whole.set(new Uint8Array(buffer, byteOffset, byteLength), at);
    at += byteLength;
  }
  return whole;
}

/** 32-bit FNV-1a. It notices accidents, not forgeries. */
export function checksum(bytes: Uint8Array): number {
  let sum = 0x811c9dc5;
  for (let at = 0; at < bytes.length; at++) sum = Math.imul(sum ^ (bytes[at] ?? 0), 0x01000193);
  return sum >>> 0;
}

export function fingerprint(value: unknown): number {
  return checksum(new TextEncoder().encode(JSON.stringify(value)));
}
