/** The worker's script. It only carries requests into wasm and answers out. */

import init, { Client } from "@wasm/client.js";
import wasm from "@wasm/client_bg.wasm?url";
import { batchSender, type Message } from "./batches";

const send = batchSender((messages, options) => self.postMessage(messages, options));

function answer(number: number, json: string, file?: Uint8Array<ArrayBuffer>): void {
  send({ number, json, file });
}

// The page gives its worker no name. The browser tests do, to reach the ceiling sooner.
const testCeiling = Number(/^ceiling=(\d+)$/.exec(self.name)?.[1]) || undefined;

const starting = init({ module_or_path: wasm }).then(() => new Client(answer, testCeiling));

self.addEventListener("message", async ({ data }: MessageEvent<Message[]>) => {
  const client = await starting;
  for (const { number, json, file } of data) client.request(number, json, file);
});

// A rejection stays in the worker, whereas an error reaches the page, which can say so.
self.addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  reportError(event.reason);
});
