import { useLayoutEffect, useState } from "preact/hooks";
import type { Reading } from "../../generated";
import { messageOf } from "../../ui";
import { Simulator } from "../simulator";

/** The reader's options that are set, by name and as typed. */
export type Options = Record<string, string>;

/** `--parties 128 --rows 2000`. */
export function spelled(options: [string, string][]): string {
  return options.map(([name, text]) => `--${name} ${text}`).join(" ");
}

/** Reads a trace file. Null while that goes on. */
export function useReading(file: Blob | "example", options: Options): Reading | null {
  const [done, setDone] = useState<{ options: Options; reading: Reading } | null>(null);
  useLayoutEffect(() => {
    // A worker of its own can be stopped half way, and takes with it the memory of a large file.
    const reader = new Simulator();
    reader
      .call("readTrace", file, Object.entries(options))
      .catch(
        (error): Reading => ({
          type: "refused",
          message: messageOf(error),
          option: null,
          remedies: [],
        }),
      )
      .then((reading) => setDone({ options, reading }))
      .finally(() => reader.stop());
    return () => reader.stop();
  }, [file, options]);
  return done?.options === options ? done.reading : null;
}
