import { useSignal } from "@preact/signals";
import { useLayoutEffect } from "preact/hooks";
import type { Field } from "../generated";
import { messageOf } from "../ui";
import { Refused } from "./client";

export interface Action {
  /** Does the work, unless the last is still under way, so a double tap counts once. */
  run: (work: () => Promise<unknown>) => Promise<void>;
  /** The same for a setting, where the last choice counts, so none is dropped. */
  choose: (work: () => Promise<unknown>) => Promise<void>;
  /** `run`, as a form's handlers. Changing any input takes the error away. */
  form: (work: () => Promise<unknown>) => Record<"onSubmit" | "onInput", (event: Event) => void>;
  /** If there is an error, replaces it by what `check` throws now, if anything. */
  review: (check: () => Promise<unknown>) => void;
  /** What went wrong with this input; without one, whatever no input is to blame for. */
  error: (field?: Field) => string | undefined;
  clear: () => void;
}

interface Problem {
  field: Field | null;
  message: string;
}

function problemOf(work: () => Promise<unknown>): Promise<Problem | null> {
  return work().then(
    () => null,
    (error) => ({
      field: error instanceof Refused ? error.field : null,
      message: sentence(messageOf(error)),
    }),
  );
}

/** Something that a person asks of the node, and its refusal, until one of the `causes` changes. */
export function useAction(causes: unknown[] = []): Action {
  const busy = useSignal(false);
  const problem = useSignal<Problem | null>(null);
  const clear = (): void => {
    problem.value = null;
  };
  useLayoutEffect(() => clear, causes);
  const choose: Action["choose"] = async (work) => {
    clear();
    problem.value = await problemOf(work);
  };
  const run: Action["run"] = async (work) => {
    if (busy.peek()) return;
    busy.value = true;
    await choose(work);
    busy.value = false;
  };
  return {
    run,
    choose,
    form: (work) => ({
      onSubmit: (event) => {
        event.preventDefault();
        void run(work);
      },
      onInput: clear,
    }),
    review: async (check) => {
      const before = problem.peek();
      const now = before && (await problemOf(check));
      if (problem.peek() === before) problem.value = now;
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
