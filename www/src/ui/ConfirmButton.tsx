import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { Button } from "./controls";
import { REPEAT_MS } from "./presses";
import { useLater } from "./useLater";

interface ConfirmProps {
  kind?: "quiet";
  /** The label after the first press. */
  confirm: string;
  onConfirm: () => void;
  children: string;
}

/** For what cannot be undone: it takes a second press, which a double tap is too quick for. */
export function ConfirmButton({ kind, confirm, onConfirm, children }: ConfirmProps): JSX.Element {
  const [state, setState] = useState<"idle" | "asked" | "ready">("idle");
  useLater(() => state === "asked" && setState("ready"), REPEAT_MS, [state]);
  return (
    <Button
      small
      kind={state === "idle" ? kind : "danger"}
      aria-disabled={state === "asked"}
      onBlur={() => setState("idle")}
      onClick={() => (state === "ready" ? onConfirm() : setState("asked"))}
    >
      {state === "idle" ? children : confirm}
    </Button>
  );
}
