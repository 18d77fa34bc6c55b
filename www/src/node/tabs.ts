/**
 * Which node is this tab's?
 *
 * `sessionStorage` remembers, so a reload is the same node and a new tab is a new one. But a
 * duplicated tab inherits that memory, so a tab first asks the others whether one of them runs the
 * node. A frozen tab cannot answer and then loses its node to the asker, which is safe: the store's
 * fencing token, not this question, is what keeps a chain to one writer.
 */

interface Memory {
  /** This tab's slot in each network that it has joined. */
  slots: Record<string, string>;
  network: string | null;
  /** What this tab's node is called, for the one that it gets on a new network. */
  name?: string;
  /** Set while the tab reloads to become a new node under that name. */
  startsAgain?: boolean;
  /** Set until the page is left, so a duplicate finds it set and a reload does not. */
  running: boolean;
}

type Call = { type: "who_runs" } | { type: "runs" | "claim"; slot: string };

const KEY = "tacit:tab:1";

/** How long other tabs get to answer, when one is expected to and when none is. */
const PATIENCE_MS = { likely: 2000, unlikely: 150 };

/** Without one, no tab hears another, as if they were all frozen. */
const channel = openChannel();

function openChannel(): Pick<MessagePort, "postMessage" | `${"add" | "remove"}EventListener`> {
  try {
    return new BroadcastChannel("tacit:tabs:1");
  } catch {
    return new MessageChannel().port1;
  }
}

let ours: string | undefined;

channel.addEventListener("message", ({ data }: MessageEvent<Call>) => {
  if (data.type === "who_runs" && ours)
    channel.postMessage({ type: "runs", slot: ours } satisfies Call);
});

/** Asks whichever tab runs the node in `slot` to stop. One that cannot hear is fenced off anyway. */
export function claim(slot: string): void {
  channel.postMessage({ type: "claim", slot } satisfies Call);
}

export function onClaim(giveUp: () => void): void {
  channel.addEventListener("message", ({ data }: MessageEvent<Call>) => {
    if (data.type === "claim" && data.slot === ours) giveUp();
  });
}

function recall(): Memory {
  const blank: Memory = { slots: {}, network: null, running: false };
  try {
    return { ...blank, ...JSON.parse(sessionStorage.getItem(KEY) ?? "{}") };
  } catch {
    return blank;
  }
}

function remember(memory: Memory): void {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(memory));
  } catch {
    // Then a reload makes a new node, and this one is offered for resuming.
  }
}

/** The slots that other tabs say they run. It ends early once all of `wanted` have answered. */
export function runningElsewhere(
  wanted: string[],
  patience = PATIENCE_MS.likely,
): Promise<Set<string>> {
  return new Promise((resolve) => {
    const running = new Set<string>();
    const listen = ({ data }: MessageEvent<Call>): void => {
      if (data.type === "runs") running.add(data.slot);
      if (wanted.every((slot) => running.has(slot))) finish();
    };
    const finish = (): void => {
      channel.removeEventListener("message", listen);
      resolve(running);
    };
    channel.addEventListener("message", listen);
    channel.postMessage({ type: "who_runs" } satisfies Call);
    setTimeout(finish, wanted.length > 0 ? patience : 0);
  });
}

/** What this tab was before it loaded, less any node that another tab runs. */
export async function earlierState(): Promise<Memory> {
  const memory = recall();
  const { slots, network, running } = memory;
  const patience = running ? PATIENCE_MS.likely : PATIENCE_MS.unlikely;
  const last = slots[network ?? ""];
  const taken = await runningElsewhere(last ? [last] : [], patience);
  const free = Object.entries(slots).filter(([, slot]) => !taken.has(slot));
  return { ...memory, slots: Object.fromEntries(free) };
}

/** Makes `slot` this tab's node, from now on and after a reload. Without one, the next is new. */
export function adopt(network: string, slot: string | undefined): void {
  const { [network]: _, ...others } = recall().slots;
  ours = slot;
  remember({ slots: slot ? { ...others, [network]: slot } : others, network, running: true });
}

export function keepName(name: string | undefined, startsAgain = false): void {
  remember({ ...recall(), name, startsAgain });
}

/** The page is being left. */
export function release(): void {
  ours = undefined;
  remember({ ...recall(), running: false });
}
