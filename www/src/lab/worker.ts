/** Runs the simulator off the page's thread, a slice at a time, so that it can always be stopped. */

import init, { exercise, Labs } from "@wasm/lab.js";
import wasmUrl from "@wasm/lab_bg.wasm?url";
import type { CommandError, Exercise, Focus, Intervention, Moment } from "../generated";

const ready = init({ module_or_path: wasmUrl }).then(() => new Labs());

function open(labs: Labs, link: string): Labs {
  labs.open(link);
  return labs;
}

function calls(labs: Labs) {
  return {
    /** Heads for `time`. If one slice does not get there, the moment says so. */
    advance(link: string, time: number, focus: Focus, sliceMs: number): Moment {
      open(labs, link).seek(time);
      const deadline = performance.now() + sliceMs;
      while (labs.work() && performance.now() < deadline);
      return JSON.parse(labs.moment(JSON.stringify(focus)));
    },
    step: (link: string, forward: boolean): number => open(labs, link).step(forward),
    intervene: (
      link: string,
      intervention: Intervention,
    ): { link: string; at: number } | { refusal: CommandError } =>
      JSON.parse(open(labs, link).intervene(JSON.stringify(intervention))),
    exercise: (file: Uint8Array): Exercise => JSON.parse(exercise(file)),
  };
}

export type Calls = ReturnType<typeof calls>;

/** `broken` says that this worker is of no further use. */
export type Answer = { id: number } & ({ value: unknown } | { error: string; broken: boolean });

self.onmessage = async ({ data }: MessageEvent<{ id: number; name: keyof Calls; args: [] }>) => {
  let started = false;
  let answer: Answer;
  try {
    const call: (...args: never[]) => unknown = calls(await ready)[data.name];
    started = true;
    answer = { id: data.id, value: call(...data.args) };
  } catch (error) {
    const broken = !started || error instanceof WebAssembly.RuntimeError;
    answer = { id: data.id, error: error instanceof Error ? error.message : `${error}`, broken };
  }
  self.postMessage(answer);
};
