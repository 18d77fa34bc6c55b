import { useEffect } from "preact/hooks";

/** Runs `action` once the `causes` have stayed as they are for `ms`, if the component is still there. */
export function useLater(action: () => unknown, ms: number, causes: unknown[]): void {
  useEffect(() => {
    const timer = setTimeout(action, ms);
    return () => clearTimeout(timer);
  }, causes);
}
