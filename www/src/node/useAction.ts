import { useSignal } from "@preact/signals";
import type { Field } from "../generated";
import { messageOf } from "../ui";
import { Refused } from "./client";

export interface Action {
  /** Does the work, unless the last is still under way, so a double tap counts once. */
  run: (work: () => Promise<unknown>) => void;
  /** The same, as a form's `onSubmit`. */
  onSubmit: (work: () => Promise<unknown>) => (event: Event) => void;
  /** What went wrong with this input; without one, whatever no input is to blame for. */
  error: (field?: Field) => string | undefined;
  clear: () => void;
}

/** Something that a person asks of the node, and the reason if it is refused. */
export function useAction(): Action {
  const busy = useSignal(false);
  const problem = useSignal<{ field: Field | null; message: string } | null>(null);
  const clear = (): void => {
    problem.value = null;
  };
  const run: Action["run"] = async (work) => {
    if (busy.peek()) return;
    busy.value = true;
    clear();
    try {
      await work();
    } catch (error) {
      const field = error instanceof Refused ? error.field : null;
      problem.value = { field, message: sentence(messageOf(error)) };
    }
    busy.value = false;
  };
  return {
    run,
    onSubmit: (work) => (event) => {
      event.preventDefault();
      run(work);
    },
    error: (field) =>
      problem.value?.field === (field ?? null) ? problem.value.message : undefined,
    clear,
  };
}

/** Errors about files are worded to follow a file's name in a terminal. */
export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[.!?]$/.test(text) ? "" : ".");
}
