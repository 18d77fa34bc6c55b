import { signal, useSignal } from "@preact/signals";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { NodeView, PaymentView } from "../generated";
import {
  Button,
  Card,
  Dialog,
  Empty,
  formatNumber,
  Icon,
  Journey,
  Named,
  NodeName,
  short,
  VerdictBadge,
} from "../ui";
import { ProofDialog } from "./ProofDialog";
import { client, nameOf, player } from "./session";

const RECENT = 5;
const PAGE = 20;

/** The id of the payment whose proof is open. */
export const opened = signal<string | null>(null);

/** The row that was last opened, which may be too old to be in the node's view. */
let openedRow: PaymentView | undefined;

function open(payment: PaymentView): void {
  openedRow = payment;
  opened.value = payment.id;
}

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
      {opened.value && (
        <ProofDialog
          key={opened.value}
          id={opened.value}
          node={node}
          row={[...node.payments, openedRow].find(
            (row) => row?.id === opened.value || row?.parts.some(([id]) => id === opened.value),
          )}
          onClose={() => (opened.value = null)}
        />
      )}
    </Card>
  );
}

const REFUSED = "Your node is caught, so the receiver refuses to record this payment.";

function isRefused({ role, verdict, delivered }: PaymentView): boolean {
  return Boolean(player.value?.caught) && role === "sent" && verdict === "undecided" && !delivered;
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
          data-delivered={payment.delivered}
        >
          <button type="button" class="line" onClick={() => open(payment)}>
            <Headline payment={payment} />
            <VerdictBadge verdict={payment.verdict} delivered={payment.delivered} />
            <Icon name="right" />
          </button>
          <Journey {...payment} />
          {payment.verdict !== "validated" && (
            <p class="muted small">
              {isRefused(payment) ? REFUSED : <Named text={payment.reason} />}
              {payment.delivered && " Open it to ask."}
            </p>
          )}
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
    // Opening a delivered payment brings its verdict.
  }, [skip, opened.value]);
  return (
    <Dialog title="All payments" onClose={onClose}>
      <div class="row spread" data-repeats>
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
