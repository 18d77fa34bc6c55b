import { useEffect, useState } from "preact/hooks";

/** How long an answered choice stays on show without the view that confirms it. */
const CONFIRM_MS = 2_000;

/**
 * For a control whose `value` lives in a worker or the relay, and so follows a choice late. Returns
 * what to show, and how to choose: a redraw in between must not undo the choice. `onChange` may
 * return a promise of the answer.
 */
export function useChosen<T>(value: T, onChange: (value: T) => unknown): [T, (value: T) => void] {
  const [chosen, setChosen] = useState<{ value: T } | null>(null);
  const isConfirmed = chosen?.value === value;
  useEffect(() => {
    if (isConfirmed) setChosen(null);
  }, [isConfirmed]);
  const choose = async (value: T): Promise<void> => {
    const choice = { value };
    setChosen(choice);
    try {
      await onChange(value);
    } finally {
      setTimeout(() => setChosen((last) => (last === choice ? null : last)), CONFIRM_MS);
    }
  };
  return [chosen ? chosen.value : value, choose];
}
