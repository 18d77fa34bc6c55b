/** A web server in front of a relay, for what must happen in a browser that Playwright cannot route. */

import { once } from "node:events";
import { createServer } from "node:http";
import { type AddressInfo, connect, type Socket } from "node:net";
import type { Relay } from "./relay";

export class Front {
  url = "";
  /** Put before each worker's script. */
  beforeWorker = "";
  /** Changes the Content Security Policy of each answer. */
  policy = (given: string): string => given;
  /** While set, a WebSocket's request gets no answer, as behind some proxies. */
  swallowsSockets = false;
  private readonly sockets = new Set<Socket>();
  private readonly server = createServer();

  async start(relay: Relay): Promise<this> {
    this.server.on("connection", (socket) => {
      this.sockets.add(socket.on("error", () => socket.destroy()));
    });
    this.server.on("request", async ({ url = "" }, response) => {
      const file = await fetch(new URL(url, relay.url)).catch(() => null);
      if (!file) return response.writeHead(502).end();
      const start = Buffer.from(url.includes("/worker-") ? `${this.beforeWorker};` : "");
      response.writeHead(file.status, {
        "content-type": file.headers.get("content-type") ?? "",
        "content-security-policy": this.policy(file.headers.get("content-security-policy") ?? ""),
      });
      response.end(Buffer.concat([start, Buffer.from(await file.arrayBuffer())]));
    });
    this.server.on("upgrade", ({ url, headers }, tab) => {
      if (this.swallowsSockets) return;
      const behind = connect(Number(new URL(relay.url).port), "127.0.0.1");
      const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
      behind.write(`GET ${url} HTTP/1.1\r\n${lines.join("")}\r\n`);
      behind.on("error", () => tab.destroy()).pipe(tab);
      tab.on("close", () => behind.destroy()).pipe(behind);
    });
    await once(this.server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/`;
    return this;
  }

  cut(): void {
    for (const socket of this.sockets) socket.destroy();
  }

  stop(): void {
    this.server.close();
    this.cut();
  }
}
