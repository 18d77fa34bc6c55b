import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Choice, PlayerView, Policy, Preview } from "../generated";
import {
  Banner,
  Button,
  Card,
  classes,
  count,
  Field,
  formatBytes,
  formatNumber,
  isolate,
  POLICIES,
  TextInput,
} from "../ui";
import { Autopilot } from "./Autopilot";
import { handout, held } from "./classroom";
import { describeCoin, Meter, OFFENCES, Problem } from "./parts";
import { Absence, Receiver } from "./Receiver";
import { client, nameOf } from "./session";
import { useAction } from "./useAction";

/** On a slow phone, the second tap of two comes later than `presses.ts` allows for. */
const CONFIRMED_MS = 1500;

/** The form, and beneath it what pressing Pay would send. */
export function Pay({ player }: { player: PlayerView }): JSX.Element {
  const { node, policy, caught } = player;
  const closed = caught
    ? "This node is caught, so nobody would accept its payment."
    : held.value && "The presenter has paused payments by hand.";
  const to = useSignal("");
  const amount = useSignal("");
  const signed = useSignal<string | undefined>(undefined);
  const action = useAction();
  const preview = usePreview(to.value, amount.value);
  const receiver = node.peers.find((peer) => peer.key === to.value.trim().toLowerCase());
  // Neither a refusal nor a confirmation holds once the node's right to sign has changed.
  useEffect(() => {
    signed.value = undefined;
    if (node.standing === "active") action.clear();
  }, [node.standing]);
  const { spendable, outgoing } = node.balance;
  useEffect(() => {
    const check = { type: "preview", to: to.value, amount: amount.value } as const;
    if (node.standing === "active") action.review(() => client.command(check));
  }, [spendable, outgoing, node.peers.length]);

  const signedAt = useRef(0);
  const pay = async (): Promise<void> => {
    if (signed.value && !amount.value && Date.now() - signedAt.current < CONFIRMED_MS) return;
    const payment = { to: to.value, amount: amount.value };
    signed.value = undefined;
    const reply = await client.command({ type: "pay", ...payment });
    if (reply.type === "paid") signed.value = reply.ids[0];
    signedAt.current = Date.now();
    if (amount.value === payment.amount) amount.value = "";
  };
  const edit = (input: { value: string }, value: string): void => {
    input.value = value;
    signed.value = undefined;
  };

  return (
    <Card title="Send money" class="pay">
      <form noValidate {...action.form(pay)}>
        <Receiver
          node={node}
          to={to.value}
          error={action.error("to")}
          onChange={(typed) => edit(to, typed)}
        >
          <Field label="Amount" error={action.error("amount")}>
            <TextInput
              class="number"
              inputMode="numeric"
              value={amount.value}
              onText={(text) => edit(amount, text)}
            />
          </Field>
        </Receiver>
        {node.standing === "active" && (
          <Absence node={node} to={to.value} imminent={amount.value !== ""} />
        )}
        {receiver?.offence && (
          <Banner tone="bad" title={`${isolate(receiver.name)} is blacklisted`}>
            Your node has checked evidence that it {OFFENCES[receiver.offence]}. You can still pay
            it, but the payment may never be confirmed.
          </Banner>
        )}
        <Button type="submit" kind="primary" disabled={Boolean(closed)}>
          Pay
        </Button>
      </form>
      <Problem of={action} />
      <p class="muted small announced" role="status">
        {signed.value && (
          <span data-testid="signed" data-id={signed.value}>
            Signed and stored.{" "}
          </span>
        )}
        {action.error() ? null : (node.obstacle ?? closed)}
      </p>
      {preview && !handout.value?.slide && (
        <Comparison preview={preview} policy={policy} me={node.key} />
      )}
      <Autopilot player={player} />
    </Card>
  );
}

/** Asked again and again, since the receiver's answer and new coins both change it. */
function usePreview(to: string, amount: string): Preview | null {
  const [preview, setPreview] = useState<Preview | null>(null);
  useEffect(() => {
    if (!to || !amount) return setPreview(null);
    let wanted = true;
    const refresh = async (): Promise<void> => {
      // What is wrong with a half-typed amount is said when Pay is pressed, not before.
      const reply = await client.command({ type: "preview", to, amount }).catch(() => null);
      if (!wanted) return;
      setPreview(reply?.type === "preview" ? reply.preview : null);
      timer = setTimeout(refresh, 1000);
    };
    let timer = setTimeout(refresh, 120);
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [to, amount]);
  return preview;
}

interface ComparisonProps {
  preview: Preview;
  policy: Policy;
  me: string;
}

function Comparison({ preview, policy, me }: ComparisonProps): JSX.Element {
  const choices = [...preview.choices, ...preview.more_choices];
  const largest = Math.max(1, ...choices.map((choice) => choice.bytes));
  const receiver = isolate(nameOf(preview.to));
  return (
    <section class="stack tight small" aria-label="Preview">
      <p class="muted">
        The proof that {receiver} would have to fetch
        {!preview.holdings_known && ", if it holds only its own chain"}:
      </p>
      <div class="pair tight">
        {choices.map((choice) => (
          <div
            key={choice.policy}
            class={classes("choice stack tiny wraps", choice.policy === policy && "chosen")}
            data-testid={`choice-${choice.policy}`}
          >
            <p class="eyebrow">
              {new Map(POLICIES).get(choice.policy)}
              {choice.policy === policy && " · used"}
            </p>
            <strong class="number">{formatBytes(choice.bytes)}</strong>
            <Meter share={choice.bytes / largest} />
            <p>
              {count(choice.new_chains, "new chain")}, {count(choice.messages, "payment")}
            </p>
            <ChosenCoins choice={choice} me={me} />
            {choice.parts > 1 && <p>Goes in {choice.parts} parts, as one payment.</p>}
          </div>
        ))}
      </div>
    </section>
  );
}

function ChosenCoins({ choice, me }: { choice: Choice; me: string }): JSX.Element {
  const listed = choice.coins.slice(0, 3);
  return (
    <ul class="plain muted">
      {listed.map((coin) => (
        <li key={JSON.stringify(coin.index)}>
          <span class="coin number">{formatNumber(coin.value)}</span> {describeCoin(coin, me)}
        </li>
      ))}
      {choice.coin_count > listed.length && (
        <li>and {count(choice.coin_count - listed.length, "more coin")}</li>
      )}
    </ul>
  );
}
