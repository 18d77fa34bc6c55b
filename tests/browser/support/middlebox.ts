/** A network between tabs and a relay that can be made to misbehave as real ones do. */

import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { Relay } from "./relay";

export class Middlebox {
  /** The node page, through this proxy. */
  url = "";
  /** How many WebSockets have been opened through it. */
  sessions = 0;
  /** Hangs up on a WebSocket that has been quiet for this long; 0 for never. */
  idleLimitMs = 0;
  /** Changes what the relay sends on a WebSocket. */
  rewrite = (bytes: Buffer): Buffer => bytes;
  /** While set, nothing new gets through. */
  closed = false;
  private readonly sockets = new Set<Socket>();
  private readonly muted = new WeakSet<Socket>();
  private readonly server = createServer((tab) => (this.closed ? tab.destroy() : this.join(tab)));

  constructor(private readonly relay: Relay) {}

  async start(): Promise<this> {
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/`;
    return this;
  }

  /** Closes every connection. */
  cut(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  /** Lets every connection die with no word to either end, as when a phone changes networks. */
  mute(): void {
    for (const socket of this.sockets) this.muted.add(socket);
  }

  stop(): void {
    this.server.close();
    this.cut();
  }

  private join(tab: Socket): void {
    const relay = connect(Number(new URL(this.relay.url).port), "127.0.0.1");
    let upgraded = false;
    tab.on("data", (bytes) => {
      if (upgraded || !bytes.includes("GET /ws?policy=keep-apart ")) return;
      upgraded = true;
      this.sessions++;
      tab.setTimeout(this.idleLimitMs, () => tab.destroy());
    });
    this.forward(tab, relay, (bytes) => bytes);
    this.forward(relay, tab, (bytes) => (upgraded ? this.rewrite(bytes) : bytes));
  }

  private forward(from: Socket, to: Socket, change: (bytes: Buffer) => Buffer): void {
    this.sockets.add(from.setNoDelay());
    from.on("data", (bytes) => this.muted.has(from) || to.write(change(bytes)));
    from.on("error", () => from.destroy());
    from.on("close", () => {
      this.sockets.delete(from);
      if (!this.muted.has(from)) to.end();
    });
  }
}
