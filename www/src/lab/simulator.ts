/** The page's end of a simulator worker. */

import { signal } from "@preact/signals";
import type { Policy } from "../generated";
import { explainCrash } from "../ui/lacks";
import type { Answer, Calls } from "./worker";

/** The simulator itself failed, as opposed to refusing a link or a file. */
export class SimulatorCrash extends Error {}

/** The simulators whose program has yet to arrive. */
export const loading = signal<Simulator[]>([]);

export class Simulator {
  private worker: Worker | undefined;
  private readonly waiting = new Map<number, [(value: never) => void, (error: Error) => void]>();
  private sent = 0;

  /** Starts the worker if need be. Calls are answered in order. */
  call<Name extends keyof Calls>(
    name: Name,
    ...args: Parameters<Calls[Name]>
  ): Promise<ReturnType<Calls[Name]>> {
    return new Promise((resolve, reject) => {
      const id = this.sent++;
      this.waiting.set(id, [resolve, reject]);
      try {
        this.worker ??= this.start();
      } catch (error) {
        this.crash(error);
      }
      this.worker?.postMessage({ id, name, args });
    });
  }

  /** Ends the worker. What it was asked is never answered. */
  stop(): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.waiting.clear();
    this.loaded();
  }

  private loaded(): void {
    loading.value = loading.peek().filter((other) => other !== this);
  }

  private start(): Worker {
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    loading.value = [...loading.peek(), this];
    worker.onerror = (event) => {
      event.preventDefault();
      this.crash(event.message);
    };
    worker.onmessage = ({ data }: MessageEvent<Answer | "loaded">) => {
      if (data === "loaded") return this.loaded();
      if ("error" in data && data.broken) return this.crash(data.error);
      const [resolve, reject] = this.waiting.get(data.id) ?? [];
      this.waiting.delete(data.id);
      if ("error" in data) reject?.(new Error(data.error));
      else resolve?.(data.value as never);
    };
    return worker;
  }

  private crash(cause: unknown): void {
    const error = new SimulatorCrash(explainCrash(cause));
    for (const [, reject] of this.waiting.values()) reject(error);
    this.stop();
  }
}

/** One for each policy, so that runs side by side use a core each, and outlast a change of sides. */
export const SIMULATORS: Record<Policy, Simulator> = {
  oldest: new Simulator(),
  "least-proof": new Simulator(),
  "keep-apart": new Simulator(),
};

/** The one for everything that does not stand side by side. */
export const SIMULATOR = SIMULATORS.oldest;
