import type { JSX } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { Cheat, CommandError, Intervention, Moment, PlayerView } from "../generated";
import { Button, Field, Select, Switch, TextInput } from "../ui";
import { namesByNumber } from "./figures";

interface InterveneProps {
  node: number;
  player: PlayerView;
  moment: Moment;
  /** Resolves to the refusal, if there is one. */
  onIntervene: (intervention: Intervention) => Promise<CommandError | null>;
}

/** Makes one node pay, cheat or go offline, now. */
export function Intervene({ node, player, moment, onIntervene }: InterveneProps): JSX.Element {
  const [chosen, setTo] = useState(0);
  const [amount, setAmount] = useState("100");
  const [cheat, setCheat] = useState<Cheat>("spend_twice");
  const [refusal, setRefusal] = useState<CommandError | null>(null);
  const to = chosen === node ? (node + 1) % moment.cast.length : chosen;
  const causes = [node, to, amount, cheat, player.node.balance.spendable];
  useLayoutEffect(() => () => setRefusal(null), causes);
  const send = async (intervention: Intervention): Promise<void> =>
    setRefusal(await onIntervene(intervention));
  const info = player.cheats.find((info) => info.cheat === cheat);
  const others = namesByNumber(moment).filter(([other]) => other !== node);
  const cheats = player.cheats.map(({ cheat, title }): [Cheat, string] => [cheat, title]);

  return (
    <div class="stack tight">
      <form
        class="lab-form line"
        onSubmit={(event) => {
          event.preventDefault();
          void send({ type: "pay", node, to, amount });
        }}
      >
        <Field label="To">
          <Select options={others} value={to} onChange={setTo} />
        </Field>
        <Field label="Amount">
          <TextInput
            aria-invalid={refusal?.field === "amount"}
            inputMode="numeric"
            value={amount}
            onText={setAmount}
          />
        </Field>
        <Button type="submit" kind="primary">
          Pay
        </Button>
      </form>
      {refusal && (
        <p class="field-error small wraps" role="alert">
          {refusal.message}
        </p>
      )}
      <div class="lab-form line">
        <Field label={`Or cheat ${moment.cast[to]?.name}`}>
          <Select options={cheats} value={cheat} onChange={setCheat} />
        </Field>
        <Button kind="danger" onClick={() => send({ type: "cheat", node, cheat, victim: to })}>
          Cheat
        </Button>
      </div>
      <p class="muted small">
        {info?.what} {info?.cost}
      </p>
      {player.cheating && (
        <Button onClick={() => send({ type: "stop_cheating", node })}>Stop cheating</Button>
      )}
      <Switch
        key={node}
        checked={moment.cast[node]?.online ?? false}
        onChange={(online) => send({ type: "set_online", node, online })}
      >
        Online
      </Switch>
    </div>
  );
}
