/** What the presenter is told about the recording, and about each record. */

import { count, formatBytes, formatNumber } from "../ui/format";
import type { Draft } from "./draft";
import { LIMITS, PAYMENT } from "./record";
import { FIRST_SPACING_MS } from "./reel";

export interface Status {
  state: "waiting" | "recording" | "thinned" | "full" | "refused";
  /** One or two sentences. */
  text: string;
}

export const WAITING: Status = {
  state: "waiting",
  text: "Nothing is recorded while the room is empty, or the relay is out of reach.",
};

export function leftOutNotice(leftOut: number): string {
  const limit = `${formatNumber(LIMITS.payments)} payments among ${formatNumber(LIMITS.parties)} nodes`;
  return `A record keeps ${limit} at most, so its trace lacks ${count(leftOut, "later payment")}.`;
}

export function statusOf({ leftOut, reel }: Draft): Status {
  if (leftOut > 0) {
    return { state: "full", text: `${leftOutNotice(leftOut)} Pictures and answers still go in.` };
  }
  if (reel.spacing > FIRST_SPACING_MS) {
    const every = `a picture every ${reel.spacing / 1000} seconds`;
    return {
      state: "thinned",
      text: `Recording. To stay within ${formatBytes(LIMITS.bytes)}, it now keeps ${every}.`,
    };
  }
  return { state: "recording", text: "The class is being recorded in this browser." };
}

export function refusal(error: unknown): Status {
  const name = error instanceof Error ? error.name : "";
  const cause =
    name === "QuotaExceededError"
      ? "This browser has no room left for the record."
      : ["SecurityError", "ReferenceError", "TypeError"].includes(name)
        ? "This browser does not let the page store anything."
        : "This browser's storage does not answer, or refused the record.";
  return {
    state: "refused",
    text: `${cause} Recording goes on in memory, so save the class before you close or reload this tab.`,
  };
}

/** A line of the list of records. */
export interface Summary {
  id: string;
  started: number;
  length: number;
  /** The most people, and the most bots, that were online at once. */
  people: number;
  bots: number;
  questions: number;
  payments: number;
  leftOut: number;
  bytes: number;
  isCurrent: boolean;
}

export function summarize(draft: Draft, isCurrent: boolean): Summary {
  const { id, started, length, payments, leftOut, crowd } = draft;
  const frames = draft.reel.shots.reduce((sum, { size }) => sum + size, 0);
  const bytes = frames + payments * PAYMENT * Float64Array.BYTES_PER_ELEMENT;
  const questions = draft.questions.length;
  return { id, started, length, ...crowd, questions, payments, leftOut, bytes, isCurrent };
}
