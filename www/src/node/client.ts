/** The page's end of its conversation with the worker. */

import { signal } from "@preact/signals";
import type { Command, CommandError, Field, FromWorker, Reply, ToWorker } from "../generated";
import { explainCrash, withWayOut } from "../ui";
import { batchSender, type Message } from "./batches";

type Answer<T> = Extract<FromWorker, { type: T }> & Pick<Message, "file">;

/** The worker said no. */
export class Refused extends Error {
  readonly field: Field | null;

  constructor({ field, message }: CommandError) {
    super(withWayOut(message));
    this.field = field;
  }
}

export class Client {
  private worker: Worker | undefined;
  private readonly send = batchSender((messages, options) =>
    this.worker?.postMessage(messages, options),
  );
  private readonly waiting = new Map<number, (answer: Message) => void>();
  private asked = 0;
  private watching = 0;

  /** The number of the oldest request without an answer, but for a view, which may take for ever. */
  readonly owed = signal<number | undefined>(undefined);

  /** `onCrash` gets a sentence with the cause and the way out. */
  start(onCrash: (message: string) => void): void {
    try {
      this.worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    } catch (error) {
      onCrash(explainCrash(error));
      return;
    }
    this.worker.onmessage = ({ data }: MessageEvent<Message[]>) => {
      for (const message of data) {
        this.waiting.get(message.number)?.(message);
        this.waiting.delete(message.number);
      }
      this.noteOwed();
    };
    this.worker.onerror = (event) => {
      event.preventDefault();
      onCrash(explainCrash(event.message));
    };
  }

  /** Sends a request, and returns its answer, of the type `expected`. */
  async ask<T extends FromWorker["type"]>(
    request: ToWorker,
    expected: T,
    file?: Blob,
  ): Promise<Answer<T>> {
    const bytes = file && new Uint8Array(await file.arrayBuffer());
    const message: Message = { number: ++this.asked, json: JSON.stringify(request), file: bytes };
    const back = await new Promise<Message>((resolve) => {
      this.waiting.set(message.number, resolve);
      if (request.type === "watch") this.watching = message.number;
      if (!this.owed.peek()) this.noteOwed();
      this.send(message);
    });
    const answer: FromWorker = JSON.parse(back.json);
    if (answer.type === "failed") throw new Refused(answer.error);
    if (answer.type !== expected) throw new Error(`Expected ${expected}, and got ${answer.type}.`);
    return { ...(answer as Answer<T>), file: back.file };
  }

  async command(command: Command): Promise<Reply> {
    return (await this.ask({ type: "command", command }, "reply")).reply;
  }

  private noteOwed(): void {
    const [first, second] = this.waiting.keys();
    this.owed.value = first === this.watching ? second : first;
  }

  stop(): void {
    this.worker?.terminate();
  }
}
