/** One payment, opened into its proof. */

import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Explanation, NodeView, PaymentView } from "../generated";
import {
  Banner,
  Button,
  CopyButton,
  Dialog,
  download,
  Field,
  formatNumber,
  isolate,
  messageOf,
  Proof,
  Select,
  short,
} from "../ui";
import { describePayment, Problem } from "./parts";
import { client, nameOf, player } from "./session";
import { useAction } from "./useAction";

/** How long saving a delivered payment's proof waits for more of the receiver's chain. */
const CHAIN_PATIENCE_MS = 5000;

/** The rules know nothing of a receiver's word, and would say that it has yet to record the payment. */
const UNCHECKED = "Your node has yet to check the receiver's chain for itself.";

/** The explanation, or why there is none. It is asked for again until the verdict is final. */
function useExplanation(id: string): Explanation | string | null {
  const [answer, setAnswer] = useState<Explanation | string | null>(null);
  useEffect(() => {
    let wanted = true;
    const refresh = async (): Promise<void> => {
      const reply = await client.command({ type: "explain", id }).catch(messageOf);
      const explained = typeof reply !== "string" && reply.type === "explanation";
      if (!wanted) return;
      setAnswer(explained ? reply.explanation : String(reply));
      if (!explained || reply.explanation.verdict === "undecided") setTimeout(refresh, 500);
    };
    void refresh();
    return () => {
      wanted = false;
    };
  }, [id]);
  return answer;
}

/** Waits for a verdict for as long as chains keep arriving. Returns whether it came. */
async function verdictOf(id: string): Promise<boolean> {
  let [stored, since] = [0, performance.now()];
  // Other payments grow the store too, so growth alone would keep a busy node waiting for ever.
  const deadline = since + 6 * CHAIN_PATIENCE_MS;
  while (performance.now() < Math.min(since + CHAIN_PATIENCE_MS, deadline)) {
    const reply = await client.command({ type: "explain", id });
    if (reply.type === "explanation" && reply.explanation.verdict !== "undecided") return true;
    const now = player.value?.node.tally.stored_bytes ?? 0;
    if (now !== stored) [stored, since] = [now, performance.now()];
    await new Promise((resume) => setTimeout(resume, 250));
  }
  return false;
}

/** On a phone, what appears under the last button is off the screen. */
function reveal(element: Element | null): void {
  element?.scrollIntoView({ block: "nearest" });
}

interface ProofDialogProps {
  id: string;
  node: NodeView;
  /** The payment as it was last listed, if it was. */
  row?: PaymentView;
  onClose: () => void;
}

export function ProofDialog({ id: opened, node, row, onClose }: ProofDialogProps): JSX.Element {
  const [id, setId] = useState(opened);
  const parts = row?.parts ?? [];
  const answer = useExplanation(id);
  const explanation = typeof answer === "string" ? null : answer;
  const action = useAction([id, node.online, explanation?.verdict]);
  const payment = explanation?.ancestry[0];
  const delivered = row?.delivered && explanation?.verdict === "undecided";
  const receiver = isolate(nameOf(payment?.receiver ?? ""));
  const away = !node.online || node.peers.some((it) => it.key === payment?.receiver && !it.online);
  const saving = useSignal<"waiting" | "incomplete" | null>(null);
  const save = async (): Promise<void> => {
    saving.value = delivered ? "waiting" : null;
    if (delivered) saving.value = (await verdictOf(id)) ? null : "incomplete";
    const { file } = await client.ask({ type: "export_proof", id }, "done");
    if (file) download(`payment-${short(id)}.tacit-proof`, file);
  };
  const whole = (parts.length > 0 && row?.summary) || payment;
  return (
    <Dialog
      title={whole ? describePayment(whole, node.key) : `Payment ${short(id)}`}
      wide
      onClose={onClose}
    >
      {parts.length > 0 && (
        <Field label="Part" hint="This amount goes in parts. Each has its own coins, proof and id.">
          <Select
            options={parts.map(([id, value], at) => [
              id,
              `${at + 1} of ${parts.length}: ${formatNumber(value)}`,
            ])}
            value={id}
            onChange={setId}
          />
        </Field>
      )}
      {delivered && (
        <Banner title="Delivered">
          {receiver} has signed that this payment arrived.{" "}
          {away
            ? "A verdict of your own needs their chain, and follows once both of you are online."
            : "Your node is now asking for their chain, for a verdict of its own."}
        </Banner>
      )}
      {explanation && (
        <Proof explanation={delivered ? { ...explanation, reason: UNCHECKED } : explanation} />
      )}
      {typeof answer === "string" && <Banner tone="wait">{answer}</Banner>}
      <div class="stack tight">
        <h3 class="eyebrow">Its id, with which any node can audit it</h3>
        <code class="payment-id">{id}</code>
      </div>
      <div class="row">
        <CopyButton text={id}>Copy id</CopyButton>
        <Button small icon="download" disabled={!explanation} onClick={() => action.run(save)}>
          {saving.value === "waiting" ? "Fetching the chain…" : "Save proof"}
        </Button>
      </div>
      {saving.value === "incomplete" && delivered && (
        <div ref={reveal}>
          <Banner tone="wait">
            The saved proof lacks the chain of {receiver}, so whoever checks it finds it undecided.
          </Banner>
        </div>
      )}
      <Problem of={action} />
    </Dialog>
  );
}
