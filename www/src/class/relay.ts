/** What the class page asks of the relay. Addresses are relative, for the sake of path prefixes. */

import type { CellView, ClassView, Control } from "../generated";
import type { Cell } from "../pictures";

/** A request that the relay answered with no. */
export class Refused extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

async function request(path: string, secret: string | null, body?: Control): Promise<Response> {
  const response = await fetch(`class/${path}`, {
    cache: "no-store",
    headers: {
      ...(secret && { authorization: `Bearer ${encodeURIComponent(secret)}` }),
      ...(body && { "content-type": "application/json" }),
    },
    ...(body && { method: "POST", body: JSON.stringify(body) }),
  }).catch(() => {
    throw new Error("The relay cannot be reached.");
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

/** Passes on each view, and null when the connection is lost. Reconnects until it is stopped. */
export function watchClass(onView: (view: ClassView | null) => void): () => void {
  const address = new URL("class/ws", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  let socket: WebSocket | undefined;
  let timer = 0;
  let failures = 0;
  let frame = 0;

  const hangUp = (): void => {
    clearTimeout(timer);
    cancelAnimationFrame(frame);
    if (!socket) return;
    socket.onmessage = socket.onclose = null;
    socket.close();
  };
  const retry = (): void => {
    hangUp();
    onView(null);
    const ceiling = 250 * 2 ** Math.min(failures++, 4);
    timer = window.setTimeout(connect, ceiling * (0.5 + Math.random() / 2));
  };
  const expectMore = (): void => {
    clearTimeout(timer);
    timer = window.setTimeout(retry, SILENCE_MS);
  };
  const connect = (): void => {
    socket = new WebSocket(address);
    socket.onclose = retry;
    socket.onmessage = ({ data }: MessageEvent<string>) => {
      failures = 0;
      expectMore();
      // A slow or hidden page skips views, and does not fall behind.
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(() => onView(JSON.parse(data)));
    };
    expectMore();
  };
  connect();
  return hangUp;
}
