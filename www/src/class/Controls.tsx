import type { JSX } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { ClassView, Control, Pattern } from "../generated";
import { Button, Field, POLICIES, Select, type SelectProps, useChosen } from "../ui";
import { CheatDialog, ClassDialog } from "./dialogs";
import type { Presenter } from "./presenter";

const PATTERNS: [Pattern, string][] = [
  ["pairs", "Pairs"],
  ["groups", "Groups"],
  ["ring", "Ring"],
  ["leaky", "Leaky groups"],
  ["everyone", "Everyone"],
];

const PAUSES: [number, string][] = [
  [0, "Full speed"],
  [600, "Slow"],
  [1500, "Very slow"],
];

/** The usual steps and, if it was set some other way, the present value. */
function steps(usual: number[], value: number, label: (it: number) => string): [number, string][] {
  return [...new Set([...usual, value])].sort((a, b) => a - b).map((it) => [it, label(it)]);
}

type ChoiceProps<T> = SelectProps<T> & { label: string };

/** It is not redrawn with every view, which would undo a choice that is being made. */
function Choice<T extends string | number>({ label, ...props }: ChoiceProps<T>): JSX.Element {
  const [chosen, choose] = useChosen(props.value, props.onChange);
  const draw = (): JSX.Element => (
    <Field label={label}>
      <Select {...props} value={chosen} onChange={choose} />
    </Field>
  );
  return useMemo(draw, [chosen, props.value, props.disabled]);
}

interface ControlsProps {
  view: ClassView;
  held: boolean;
  presenter: Presenter;
}

/** The presenter's bar. It shows what the relay has confirmed, so the room can read it too. */
export function Controls({ view, held, presenter }: ControlsProps): JSX.Element {
  const [dialog, setDialog] = useState<"cheat" | "class" | null>(null);
  const { settings, hosted_bots: bots, step_ms: pause } = view;
  const { send } = presenter;
  const set = (change: Omit<Extract<Control, { type: "settings" }>, "type">): void =>
    send({ type: "settings", ...change });
  const close = (): void => setDialog(null);
  const pauses = new Map(PAUSES);
  return (
    <section class="card controls" aria-label="Presenter's controls">
      <Choice
        label="Bots"
        options={steps([0, 4, 8, 12, 16, 24, 32, 48, 64, 100, 200], bots, String)}
        value={bots}
        onChange={(count) => send({ type: "bots", count, fresh: false })}
      />
      <Choice
        label="Pattern"
        options={PATTERNS}
        value={settings.pattern}
        onChange={(pattern) => set({ pattern })}
      />
      <Choice
        label="Group size"
        options={steps([2, 3, 4, 5, 6, 8], settings.group_size, String)}
        value={settings.group_size}
        disabled={settings.pattern !== "groups" && settings.pattern !== "leaky"}
        onChange={(size) => set({ group_size: size })}
      />
      <Choice
        label="Traffic per node"
        options={steps([0, 6, 20, 60, 120, 300, 600], settings.rate, (rate) =>
          rate === 0 ? "Paused" : `${rate} a minute`,
        )}
        value={settings.rate}
        onChange={(rate) => set({ rate })}
      />
      <Choice
        label="Coins to spend"
        options={POLICIES}
        value={settings.policy}
        onChange={(policy) => set({ policy })}
      />
      <Choice
        label="Rounds"
        options={steps([...pauses.keys()], pause, (ms) => pauses.get(ms) ?? `${ms} ms a step`)}
        value={pause}
        onChange={(ms) => send({ type: "slow_motion", step_ms: ms })}
      />
      <div class="row">
        <Button kind="primary" onClick={() => send({ type: "pay_across" })}>
          Pay across groups
        </Button>
        {bots > 0 ? (
          <Button
            icon="restart"
            title="A node never forgets a chain. New bots show a new pattern or policy cleanly."
            onClick={() => send({ type: "bots", count: bots, fresh: true })}
          >
            Fresh bots
          </Button>
        ) : (
          <Button icon="play" onClick={() => send({ type: "demonstrate" })}>
            Demonstrate
          </Button>
        )}
        <Button
          icon={held ? "play" : "pause"}
          title="Keeps students from paying and cheating by hand."
          onClick={() => presenter.direct({ type: "hold", on: !held })}
        >
          {held ? "Free phones" : "Pause phones"}
        </Button>
        <Button onClick={() => setDialog("cheat")}>Cheat…</Button>
        <Button onClick={() => setDialog("class")}>Class…</Button>
      </div>
      {dialog === "cheat" && <CheatDialog presenter={presenter} onClose={close} />}
      {dialog === "class" && <ClassDialog view={view} presenter={presenter} onClose={close} />}
    </section>
  );
}
