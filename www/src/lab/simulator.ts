/** The page's end of a simulator worker. */

import type { Policy } from "../generated";
import type { Answer, Calls } from "./worker";

/** The simulator itself failed, as opposed to refusing a link or a file. */
export class SimulatorCrash extends Error {}

export class Simulator {
  private worker: Worker | undefined;
  private readonly waiting = new Map<number, [(value: never) => void, (error: Error) => void]>();
  private sent = 0;

  /** Starts the worker if need be. Calls are answered in order. */
  call<Name extends keyof Calls>(
    name: Name,
    ...args: Parameters<Calls[Name]>
  ): Promise<ReturnType<Calls[Name]>> {
    const id = this.sent++;
    this.worker ??= this.start();
    this.worker.postMessage({ id, name, args });
    return new Promise((resolve, reject) => this.waiting.set(id, [resolve, reject]));
  }

  /** Ends the worker. What it was asked is never answered. */
  stop(): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.waiting.clear();
  }

  private start(): Worker {
    const worker = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    worker.onerror = () => this.crash("its script did not load");
    worker.onmessage = ({ data }: MessageEvent<Answer>) => {
      if ("error" in data && data.broken) return this.crash(data.error);
      const [resolve, reject] = this.waiting.get(data.id) ?? [];
      this.waiting.delete(data.id);
      if ("error" in data) reject?.(new Error(data.error));
      else resolve?.(data.value as never);
    };
    return worker;
  }

  private crash(cause: string): void {
    const error = new SimulatorCrash(
      `The simulator stopped (${cause}). Reload the page to try again.`,
    );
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
