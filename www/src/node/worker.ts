/** The worker's script. It only carries requests into wasm and answers out. */

import init, { Client } from "@wasm/client.js";
import wasm from "@wasm/client_bg.wasm?url";
import type { Parcel } from "./client";

function answer(number: number, json: string, file?: Uint8Array<ArrayBuffer>): void {
  self.postMessage({ number, json, file } satisfies Parcel, {
    transfer: file ? [file.buffer] : [],
  });
}

const client = init({ module_or_path: wasm }).then(() => new Client(answer));

self.addEventListener("message", async ({ data }: MessageEvent<Parcel>) =>
  (await client).request(data.number, data.json, data.file),
);

// A rejection stays in the worker, whereas an error reaches the page, which can say so.
self.addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  reportError(event.reason);
});
