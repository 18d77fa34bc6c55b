/** What the class page asks of the relay. Addresses are relative, for the sake of path prefixes. */

import type { CellView, ClassView, Control, Direction } from "../generated";
import type { Cell } from "../pictures";
import { askRelay } from "../ui/ask";
import { keepOpen } from "../ui/socket";

/** A step that founds a new network takes a few seconds. */
const PATIENCE_MS = 30_000;

/** A request that the relay answered with no. */
export class Refused extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

export async function request(
  path: string,
  secret: string | null,
  body?: Control | Direction | { chosen: string | null },
): Promise<Response> {
  const response = await askRelay(`class/${path}`, PATIENCE_MS, {
    headers: {
      ...(secret && { authorization: `Bearer ${encodeURIComponent(secret)}` }),
      ...(body && { "content-type": "application/json" }),
    },
    ...(body && { method: "POST", body: JSON.stringify(body) }),
  });
  if (response.ok) return response;
  // A proxy in between answers with a page of its own.
  const answer: { message?: string } = await response.json().catch(() => ({}));
  throw new Refused(answer.message ?? `The relay answered ${response.status}.`, response.status);
}

/** Returns the relay's sentence about what it did. */
export async function sendControl(secret: string, control: Control): Promise<string> {
  const answer: { message: string } = await (await request("control", secret, control)).json();
  return answer.message;
}

export async function sendDirection(secret: string, direction: Direction): Promise<void> {
  await request("lesson", secret, direction);
}

export async function fetchCell({ holder, owner }: Cell): Promise<CellView | null> {
  return (await request(`cell?holder=${holder}&owner=${owner}`, null)).json();
}

export async function fetchCsv(secret: string): Promise<Blob> {
  return (await request("export.csv", secret)).blob();
}

/** Where students join. */
export interface Invitation {
  url: string;
  /** The QR code, as the address of an image. */
  image: string;
}

export async function fetchInvitation(secret: string | null): Promise<Invitation> {
  const text = async (file: string): Promise<string> => (await request(file, secret)).text();
  const [url, svg] = await Promise.all([text("join.txt"), text("join.svg")]);
  return { url: url.trim(), image: `data:image/svg+xml,${encodeURIComponent(svg)}` };
}

/** The relay sends several views a second, so a socket as silent as this is dead. */
const SILENCE_MS = 15_000;

/** How often a hidden page, which draws no frames, takes a view for its recording. */
const HIDDEN_EVERY_MS = 1000;

/** Passes on each view, and null when the connection is lost. Reconnects until it is stopped. */
export function watchClass(onView: (view: ClassView | null) => void): () => void {
  let [frame, shownAt] = [0, 0];
  const onText = (text: string): void => {
    const show = (): void => {
      shownAt = Date.now();
      onView(JSON.parse(text));
    };
    // A slow page skips views, and does not fall behind.
    cancelAnimationFrame(frame);
    if (Math.abs(Date.now() - shownAt) >= HIDDEN_EVERY_MS) show();
    else frame = requestAnimationFrame(show);
  };
  const onLost = (): void => {
    cancelAnimationFrame(frame);
    onView(null);
  };
  return keepOpen("class/ws", { silenceMs: SILENCE_MS, onText, onLost }).close;
}
