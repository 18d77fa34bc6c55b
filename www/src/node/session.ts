/** Starts this tab's node, and keeps the page's picture of it fresh. */

import { batch, computed, signal } from "@preact/signals";
import type { MemoryView, NodeView, PlayerView, SavedNode } from "../generated";
import { askRelay, keepNames, messageOf, short } from "../ui";
import { linkSetting } from "../ui/link";
import { Client } from "./client";
import { isReturning, ownSlot, rememberStudent, student } from "./student";
import { adopt, claim, earlierState, keepName, onClaim, release, runningElsewhere } from "./tabs";

/**
 * Nobody can follow more new payments than this in one view, and drawing them would cost more than
 * validating them. So the page then rests between views, and animates nothing.
 */
const FLOOD = { payments: 20, restMs: 500 };

/**
 * Most payments have their verdict sooner than this, and drawing the steps before it would only
 * delay it. So a new payment is first drawn when it is decided, or after this long.
 */
const VERDICT_WAIT_MS = 100;

export const player = signal<PlayerView | null>(null);

export const memory = signal<MemoryView>({ needed: 0, ceiling: 0 });

/** Whether the node could pay at some time since the page was loaded. */
export const wasActive = signal(false);

/** Why there is no node. A new one can be tried if only this tab's old one was the trouble. */
export const failure = signal<{ message: string; canStartAnew: boolean } | null>(null);

/** Why this tab is a new node although it had one. */
export const freshStart = signal<"new_network" | "erased" | null>(null);

/** Whether the person asked for this very node, so that no other need be offered. */
export const isChosen = signal(isReturning);

/** Whether another tab has asked for this one's node, and got it. */
export const movedOn = signal(false);

/** The nodes in this browser that no tab runs, the latest first. */
export const resumable = signal<SavedNode[]>([]);

export const client = new Client();

/** Whether the relay has sent its network file, so that a start is waiting for the browser. */
export const hasNetwork = signal(false);

const names = computed(() => {
  const node = player.value?.node;
  return new Map((node ? [node, ...node.peers] : []).map(({ key, name }) => [key, name]));
});

names.subscribe((byKey) => keepNames([...byKey.values()]));

export function nameOf(key: string): string {
  return names.value.get(key) || short(key);
}

let network = "";
let slot: string | undefined;

/** A node's name without the piece of its key that tells namesakes apart. */
export function typedName({ name, key }: NodeView): string {
  return name.replace(` (${short(key)})`, "");
}

let isLeaving = false;

/** Reloads as the node in another slot, or as a new node, which may be given a name. */
export function switchTo(other: string | undefined, name?: string): void {
  isLeaving = true;
  adopt(network, other);
  keepName(name, other === undefined);
  rememberStudent({ network, slot: other, left: slot });
  location.reload();
}

/** Notes the name that the person's next node is to have, if any. */
export function passOn(name: string | undefined): void {
  if (isLeaving) return;
  keepName(name);
  if (student().slot === slot) rememberStudent({ name });
}

/** Gives the node up to a tab that the person has just opened for it. */
function giveUp(): void {
  client.stop();
  adopt(network, undefined);
  release();
  // A reload, which phones do unasked, must take the node back and not make another.
  const address = new URL(location.href);
  address.searchParams.set("me", "");
  history.replaceState(null, "", address);
  batch(() => {
    [player.value, movedOn.value] = [null, true];
  });
}

export async function start(): Promise<void> {
  client.start((message) => {
    failure.value = { message, canStartAnew: false };
  });
  addEventListener("pagehide", () => {
    client.stop();
    release();
  });
  // A page from the back-forward cache has lost its worker, and its node may have moved on.
  addEventListener("pageshow", (event) => event.persisted && location.reload());
  try {
    const file = await open();
    onClaim(giveUp);
    const touch = (): unknown => movedOn.value || rememberStudent({ network, slot });
    addEventListener("click", touch, { capture: true });
    addEventListener("online", wake);
    document.addEventListener("visibilitychange", wake);
    addEventListener("focus", findResumable);
    void findResumable();
    await watch(file);
  } catch (error) {
    failure.value = { message: messageOf(error), canStartAnew: slot !== undefined };
  }
}

/** Opens the relay's network and this tab's node in it. Returns the network file. */
async function open(): Promise<string> {
  const recalling = earlierState();
  const file = await fetchNetworkFile();
  hasNetwork.value = true;
  const relay = new URL("ws", location.href).href.replace(/^http/, "ws");
  const code = linkSetting("code") ?? undefined;
  const join_code = code ?? (isReturning ? student().code : null) ?? null;
  if (code) rememberStudent({ code });
  const saved = await client.ask({ type: "open", relay, join_code }, "nodes", new Blob([file]));
  const before = await recalling;
  network = saved.network;
  slot = before.slots[network];
  const returns = isReturning && !before.startsAgain;
  const isNewNetwork = !slot && before.network !== null && before.network !== network;
  if (slot && !saved.nodes.some((node) => node.slot === slot)) {
    [slot, freshStart.value] = [undefined, "erased"];
  }
  if (returns && (!slot || slot === student().left)) slot = ownSlot(saved.nodes);
  if (returns && slot) claim(slot);
  if (isNewNetwork && !slot) freshStart.value = "new_network";
  isChosen.value ||= Boolean(before.startsAgain);
  // A duplicated tab inherits the name too, but is a new node and no successor.
  const own = isNewNetwork || before.startsAgain ? before.name : undefined;
  const name = own ?? (returns ? student().name : null);
  ({ slot } = await client.ask({ type: "start", slot: slot ?? null, name: name ?? null }, "slot"));
  adopt(network, slot);
  if (isReturning || student().network !== network || !student().slot) {
    rememberStudent({ network, slot });
  }
  return file;
}

/** Waits for the relay, which may be restarting. */
async function fetchNetworkFile(): Promise<string> {
  for (;;) {
    try {
      const response = await askRelay("network.json", 8000);
      if (response.ok) return await response.text();
    } catch {
      // The page says that it is waiting for the relay.
    }
    await new Promise((retry) => setTimeout(retry, 1000 + 1000 * Math.random()));
  }
}

let undrawn: [PlayerView, MemoryView] | undefined;
let drawing: ReturnType<typeof setTimeout> | undefined;

function draw(): void {
  clearTimeout(drawing);
  const latest = undrawn;
  [undrawn, drawing] = [undefined, undefined];
  if (!latest || movedOn.value) return;
  batch(() => {
    [player.value, memory.value] = latest;
    wasActive.value ||= latest[0].node.standing === "active";
  });
}

/** Whether all is well, and the newest payment is undecided and not yet on the page. */
function awaitsVerdict({ standing, payments: [newest] }: NodeView): boolean {
  const drawn = player.value?.node;
  const isNew = drawn !== undefined && drawn.payments[0]?.id !== newest?.id;
  return isNew && standing === "active" && newest?.verdict === "undecided";
}

async function watch(networkFile: string): Promise<never> {
  for (;;) {
    const { view, memory: weighed } = await client.ask({ type: "watch" }, "view");
    const before = player.value?.node.payment_count ?? view.node.payment_count;
    const flooded = view.node.payment_count - before > FLOOD.payments;
    undrawn = [view, weighed];
    if (flooded || !awaitsVerdict(view.node)) draw();
    else drawing ??= setTimeout(draw, VERDICT_WAIT_MS);
    // Comparing the files keeps a relay that contradicts itself from causing endless reloads.
    const replaced = view.node.refusal?.reason === "other_network";
    if (replaced && (await fetchNetworkFile()) !== networkFile) location.reload();
    if (view.node.standing === "halted") reloadIfLost();
    document.body.classList.toggle("still", flooded);
    if (flooded) await new Promise((resume) => setTimeout(resume, FLOOD.restMs));
  }
}

function wake(): void {
  if (!document.hidden) client.ask({ type: "wake" }, "done").catch(console.warn);
  reloadIfLost();
}

/**
 * Once Safari's storage process has ended, reopening mostly fails, and only a reload reaches the new
 * one. A page that has only just loaded does not try, or it might reload for ever.
 */
function reloadIfLost(): void {
  const isLost = player.value?.node.obstacle?.includes("lost touch with its storage");
  if (isLost && !document.hidden && performance.now() > 30_000) location.reload();
}

export async function findResumable(): Promise<void> {
  // If storage has failed, the node says so itself at its next write.
  const { nodes } = await client.ask({ type: "list" }, "nodes").catch(() => ({ nodes: [] }));
  const others = nodes.filter((node) => node.slot !== slot);
  const running = await runningElsewhere(others.map((node) => node.slot));
  const closed = others.filter((node) => !running.has(node.slot));
  resumable.value = closed.sort((a, b) => b.written_at - a.written_at);
}
