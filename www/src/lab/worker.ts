/** Runs the simulator off the page's thread, a slice at a time, so that it can always be stopped. */

import init, { example_trace, exercise, Labs, read_link, read_trace } from "@wasm/lab.js";
import wasmUrl from "@wasm/lab_bg.wasm?url";
import type {
  CommandError,
  Exercise,
  Focus,
  Intervention,
  LabLink,
  Moment,
  Reading,
} from "../generated";
import { messageOf } from "../ui/format";

const ready = init({ module_or_path: wasmUrl }).then(() => {
  self.postMessage("loaded");
  return new Labs();
});
// Each call reports a failure to start.
ready.catch(() => {});

/** Only workers have it, and the pages are checked against the types of a window. */
declare const FileReaderSync: new () => { readAsArrayBuffer(blob: Blob): ArrayBuffer };

/** A scenario's link and, if it replays a trace, that `Schedule` as JSON. */
export interface Run {
  link: string;
  schedule?: string;
}

function open(labs: Labs, { link, schedule }: Run): Labs {
  labs.open(link, schedule);
  return labs;
}

function readTrace(file: Blob | "example", options: [string, string][]): Reading {
  let rest = file === "example" ? new Blob([example_trace()]) : file;
  const next = (most: number): Uint8Array => {
    const piece = new FileReaderSync().readAsArrayBuffer(rest.slice(0, most));
    rest = rest.slice(piece.byteLength);
    return new Uint8Array(piece);
  };
  return JSON.parse(read_trace({ next }, JSON.stringify(options)));
}

function calls(labs: Labs) {
  return {
    /** Heads for `time`. If one slice does not get there, the moment says so. */
    advance(run: Run, time: number, focus: Focus, sliceMs: number): Moment {
      open(labs, run).seek(time);
      const deadline = performance.now() + sliceMs;
      while (labs.work() && performance.now() < deadline);
      return JSON.parse(labs.moment(JSON.stringify(focus)));
    },
    step: (run: Run, forward: boolean): number => open(labs, run).step(forward),
    intervene: (
      run: Run,
      intervention: Intervention,
    ): { link: string; at: number } | { refusal: CommandError } =>
      JSON.parse(open(labs, run).intervene(JSON.stringify(intervention))),
    exercise: (file: Uint8Array): Exercise => JSON.parse(exercise(file)),
    readLink: (address: string): LabLink => JSON.parse(read_link(address)),
    readTrace,
    exampleTrace: example_trace,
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
    answer = { id: data.id, error: broken ? `${error}` : messageOf(error), broken };
  }
  self.postMessage(answer);
};
