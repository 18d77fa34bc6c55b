/** A way to a page's worker, for more payments than buttons could make. */

import type { FromWorker, ToWorker } from "../../../www/src/generated";
import type { Message } from "../../../www/src/node/batches";

/** What `tapWorker` adds to a page. */
export interface Tap {
  /** Sends a request `times` times at once, as the page does with those of one task. */
  ask: (request: ToWorker, times?: number) => Promise<FromWorker[]>;
  /** The last view, as JSON. */
  view?: string;
  /** From the start of the page's load to its first view. */
  firstViewMs?: number;
}
declare const tap: Tap;

/** Lets a test send the page's own worker the requests that its buttons send. */
export function tapWorker(): void {
  const waiting = new Map<number, (answer: FromWorker) => void>();
  let asked = 2 ** 30;
  window.Worker = class extends Worker {
    constructor(url: string | URL, options?: WorkerOptions) {
      super(url, options);
      const ask: Tap["ask"] = (request, times = 1) => {
        const messages = Array.from({ length: times }, () => ({
          number: ++asked,
          json: JSON.stringify(request),
        }));
        this.postMessage(messages);
        return Promise.all(
          messages.map(({ number }) => new Promise<FromWorker>((got) => waiting.set(number, got))),
        );
      };
      Object.assign(window, { tap: { ask } });
      this.addEventListener("message", ({ data }: MessageEvent<Message[]>) => {
        for (const { number, json } of data) {
          waiting.get(number)?.(JSON.parse(json));
          waiting.delete(number);
          if (!json.startsWith('{"type":"view"')) continue;
          tap.view = json;
          tap.firstViewMs ??= performance.now();
        }
      });
    }
  };
}
