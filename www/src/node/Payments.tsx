import { signal, useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Explanation, NodeView, PaymentView } from "../generated";
import {
  Banner,
  Button,
  Card,
  copyText,
  Dialog,
  download,
  Empty,
  formatNumber,
  Icon,
  Journey,
  messageOf,
  NodeName,
  Proof,
  short,
  VerdictBadge,
} from "../ui";
import { describePayment, Problem } from "./parts";
import { client, nameOf } from "./session";
import { useAction } from "./useAction";

const RECENT = 5;
const PAGE = 20;

/** The id of the payment whose proof is open. */
export const opened = signal<string | null>(null);

export function Payments({ node }: { node: NodeView }): JSX.Element {
  const browsing = useSignal(false);
  const all = node.payment_count > RECENT && (
    <Button kind="quiet" small onClick={() => (browsing.value = true)}>
      See all {formatNumber(node.payment_count)}
    </Button>
  );
  return (
    <Card title="Payments" actions={all}>
      {node.payments.length > 0 ? (
        <List payments={node.payments.slice(0, RECENT)} />
      ) : (
        <Empty>
          {node.peers.some((peer) => peer.online)
            ? "None yet. Pay someone, and watch the payment travel from signature to verdict."
            : "None yet, and nobody else is online. Open this address in another tab: that is a second node."}
        </Empty>
      )}
      {browsing.value && (
        <History total={node.payment_count} onClose={() => (browsing.value = false)} />
      )}
      {opened.value && <ProofDialog key={opened.value} id={opened.value} me={node.key} />}
    </Card>
  );
}

function List({ payments }: { payments: PaymentView[] }): JSX.Element {
  return (
    <ol class="payments plain wraps">
      {payments.map((payment) => (
        <li
          key={payment.id}
          class="stack tight"
          data-testid="payment"
          data-id={payment.id}
          data-verdict={payment.verdict}
        >
          <button type="button" class="line" onClick={() => (opened.value = payment.id)}>
            <Headline payment={payment} />
            <VerdictBadge verdict={payment.verdict} />
            <Icon name="right" />
          </button>
          <Journey journey={payment.journey} verdict={payment.verdict} />
          {payment.verdict !== "validated" && <p class="muted small">{payment.reason}</p>}
        </li>
      ))}
    </ol>
  );
}

function Headline({ payment: { id, role, summary } }: { payment: PaymentView }): JSX.Element {
  if (!summary) {
    return (
      <span class="headline row">
        Audit of <code>{short(id)}</code>
      </span>
    );
  }
  const party = (word: string, key: string): JSX.Element => (
    <span class="small">
      <span class="muted">{word}</span> <NodeName of={key} name={nameOf(key)} />
    </span>
  );
  return (
    <span class="headline row">
      <strong class="number">
        {{ sent: "−", received: "+", audited: "Audit: " }[role]}
        {formatNumber(summary.value)}
      </strong>
      {role !== "sent" && party("from", summary.sender)}
      {role !== "received" && party("to", summary.receiver)}
    </span>
  );
}

function History({ total, onClose }: { total: number; onClose: () => void }): JSX.Element {
  const [skip, setSkip] = useState(0);
  const [payments, setPayments] = useState<PaymentView[]>([]);
  useEffect(() => {
    client
      .command({ type: "history", skip, count: PAGE })
      .then((reply) => reply.type === "history" && setPayments(reply.payments), console.warn);
  }, [skip]);
  return (
    <Dialog title="All payments" onClose={onClose}>
      <div class="row spread">
        <Button small icon="left" disabled={skip === 0} onClick={() => setSkip(skip - PAGE)}>
          Newer
        </Button>
        <span class="muted small number">
          {formatNumber(skip + 1)} to {formatNumber(skip + payments.length)} of{" "}
          {formatNumber(total)}
        </span>
        <Button small disabled={skip + PAGE >= total} onClick={() => setSkip(skip + PAGE)}>
          Older <Icon name="right" />
        </Button>
      </div>
      <List payments={payments} />
    </Dialog>
  );
}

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

function ProofDialog({ id, me }: { id: string; me: string }): JSX.Element {
  const answer = useExplanation(id);
  const copied = useSignal(false);
  const action = useAction();
  const explanation = typeof answer === "string" ? null : answer;
  const payment = explanation?.ancestry[0];
  const save = async (): Promise<void> => {
    const { file } = await client.ask({ type: "export_proof", id }, "done");
    if (file) download(`payment-${short(id)}.tacit-proof`, file);
  };
  return (
    <Dialog
      title={payment ? describePayment(payment, me) : `Payment ${short(id)}`}
      wide
      onClose={() => (opened.value = null)}
    >
      {explanation && <Proof explanation={explanation} />}
      {typeof answer === "string" && <Banner tone="wait">{answer}</Banner>}
      <div class="stack tight">
        <h3 class="eyebrow">Its id, with which any node can audit it</h3>
        <code class="payment-id">{id}</code>
      </div>
      <div class="row">
        <Button small icon="copy" onClick={async () => (copied.value = await copyText(id))}>
          {copied.value ? "Copied" : "Copy id"}
        </Button>
        <Button small icon="download" disabled={!explanation} onClick={() => action.run(save)}>
          Save proof
        </Button>
      </div>
      <Problem of={action} />
    </Dialog>
  );
}
