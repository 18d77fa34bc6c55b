/**
 * Which node is this person's?
 *
 * The address in the QR code, and the pages' links, end in `?me`. They lead to the node that was last
 * touched in this browser, whichever tab ran it. The plain address never asks.
 */

import type { SavedNode } from "../generated";
import { linkSetting } from "../ui/link";

interface Student {
  network?: string;
  slot?: string;
  /** The node that they last turned away from, which a tab that slept may still remember. */
  left?: string;
  /** For the node that they get on a new network. */
  name?: string;
  code?: string;
}

const KEY = "tacit:me:1";

export const isReturning = linkSetting("me") !== null;

export function student(): Student {
  try {
    return { ...JSON.parse(localStorage.getItem(KEY) ?? "{}") };
  } catch {
    return {};
  }
}

export function rememberStudent(news: Student): void {
  try {
    localStorage.setItem(KEY, JSON.stringify({ ...student(), ...news }));
  } catch {
    // Then `?me` leads to the node that was used last.
  }
}

/** The slot of the person's node among those of one network, if they have one. */
export function ownSlot(nodes: SavedNode[]): string | undefined {
  const { slot } = student();
  const likeliestFirst = nodes
    .filter(({ spent }) => !spent)
    .sort((a, b) => Number(b.used) - Number(a.used) || b.written_at - a.written_at);
  return (likeliestFirst.find((node) => node.slot === slot) ?? likeliestFirst[0])?.slot;
}
