/** This tab's end of the class channel: what the presenter tells it, and what it tells back. */

import { computed, effect, signal } from "@preact/signals";
import type { FromClass, Handout, ToClass } from "../generated";
import { keepOpen, type Socket } from "../ui/socket";
import { client, freshStart, player } from "./session";

/** The least time between two testimonies. */
const REST_MS = 400;

export const handout = signal<Handout | null>(null);

/** The last answer pressed, which the relay may have yet to count. */
export const pressed = signal<{ question: number; option: number } | null>(null);

/** Whether the presenter keeps students from paying and cheating by hand. */
export const held = computed(() => handout.value?.held ?? false);

/** In a lesson, a cheat before its step would answer a question that is yet to come. */
export const mayCheat = computed(
  () => !held.value && (handout.value?.slide?.task ?? "cheat") === "cheat",
);

let socket: Socket | undefined;
let joined = false;
let resting = false;
let outdated = false;

function send(message: ToClass): void {
  if (joined) socket?.send(message);
}

export function answer(question: number, option: number): void {
  pressed.value = { question, option };
  send({ type: "answer", question, option });
}

/** Takes a node that was never used off everyone's list, before its tab turns to another. */
export async function leave(): Promise<void> {
  send({ type: "leave" });
  // Leaving the page at once could drop the message.
  await new Promise((sent) => setTimeout(sent, 100));
}

async function testify(): Promise<void> {
  outdated = resting;
  if (resting || !joined) return;
  resting = true;
  const asking = client.ask({ type: "testify" }, "testimony");
  const { testimony } = await asking.catch(() => ({ testimony: null }));
  if (testimony) send({ type: "testify", testimony });
  setTimeout(() => {
    resting = false;
    // A long history goes in several testimonies.
    if (testimony || outdated) void testify();
  }, REST_MS);
}

async function hear(key: string, message: FromClass): Promise<void> {
  if (message.type === "ping") send({ type: "pong" });
  if (message.type === "challenge") {
    const { file = [] } = await client.ask({ type: "swear", nonce: message.nonce }, "done");
    socket?.send({ type: "join", key, oath: [...file] } satisfies ToClass);
  }
  if (message.type !== "handout") return;
  const [{ call }, before, wasJoined] = [message.handout, handout.peek(), joined];
  [handout.value, joined] = [message.handout, true];
  // The lesson says itself why it has started afresh.
  if (message.handout.slide && freshStart.peek() === "new_network") freshStart.value = null;
  const last = pressed.peek();
  const poll = message.handout.slide?.poll;
  // What was pressed without a connection, or was lost in a restart, still counts.
  if (last && poll?.id === last.question && poll.phase === "open") {
    const isNews = !wasJoined || before?.slide?.poll?.phase !== "open";
    if (isNews) send({ type: "answer", ...last });
  }
  // A reload ends a cheat without a word.
  if (!before && !player.peek()?.cheating) {
    send({ type: "testify", testimony: { deeds: [{ type: "relented" }], paid: null } });
  }
  if (!wasJoined || JSON.stringify(call) !== JSON.stringify(before?.call)) {
    await client.ask({ type: "tell_payments", from: call?.from ?? null }, "done");
    await testify();
  }
}

const key = computed(() => (player.value?.node.online ? player.value.node.key : null));

/** Each step sets the autopilot once, so a student can still overrule it. */
const flight = computed(() => {
  const slide = handout.value?.slide;
  return slide && `${slide.autopilot} ${slide.step}`;
});

export function attend(): void {
  effect(() => {
    const member = key.value;
    if (!member) return;
    const onLost = (): void => {
      joined = false;
    };
    const onText = (text: string): void => void hear(member, JSON.parse(text)).catch(console.warn);
    socket = keepOpen("class/channel", { silenceMs: 50_000, onText, onLost });
    return () => {
      onLost();
      socket?.close();
    };
  });
  player.subscribe(() => void testify());
  let wasFlying = false;
  flight.subscribe((wanted) => {
    const on = wanted?.startsWith("true") ?? false;
    // What a lesson has switched on does not outlast it.
    if (wanted || wasFlying) client.command({ type: "set_autopilot", on }).catch(console.warn);
    wasFlying = on;
  });
}
