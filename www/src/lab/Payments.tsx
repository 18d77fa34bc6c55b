import type { JSX } from "preact";
import type { Moment, PaymentView } from "../generated";
import { Empty, formatNumber, Journey, NodeName, Pressable, VerdictBadge } from "../ui";
import { namer } from "./figures";

interface PaymentsProps {
  payments: readonly PaymentView[];
  moment: Moment;
  onOpen?: (id: string) => void;
}

/** Payments as one node sees them. */
export function Payments({ payments, moment, onOpen }: PaymentsProps): JSX.Element {
  const nameOf = namer(moment);
  if (payments.length === 0) return <Empty>No payments yet.</Empty>;
  return (
    <ul class="plain lab-payments" aria-label="Payments">
      {payments.map((payment) => {
        const { id, summary, verdict, reason, parts } = payment;
        return (
          <li key={id} class="stack tight">
            <Pressable class="row" onPress={onOpen && (() => onOpen(id))}>
              {summary && (
                <>
                  <NodeName of={summary.sender} name={nameOf(summary.sender)} /> pays
                  <NodeName of={summary.receiver} name={nameOf(summary.receiver)} />
                  <strong class="number">{formatNumber(summary.value)}</strong>
                  {parts.length > 1 && <span class="muted small">in {parts.length} parts</span>}
                </>
              )}
              <VerdictBadge verdict={verdict} delivered={payment.delivered} />
            </Pressable>
            {(verdict === "undecided" || !onOpen) && <Journey {...payment} />}
            {verdict !== "validated" && <p class="muted small">{reason}</p>}
          </li>
        );
      })}
    </ul>
  );
}
