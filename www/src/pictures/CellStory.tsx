import type { JSX } from "preact";
import type { CellView, ClassView } from "../generated";
import { count, formatBytes, formatNumber, short } from "../ui";
import type { Cell } from "./Matrix";

interface CellStoryProps {
  view: ClassView;
  cell: Cell;
  /** Null if the chain is not held, and undefined while that is not known. */
  detail: CellView | null | undefined;
}

/** Says what one cell of the matrix stands for, and which payment brought that chain there. */
export function CellStory({ view, cell, detail }: CellStoryProps): JSX.Element {
  const nameOf = (key: string, otherwise = short(key)): JSX.Element => (
    <strong>
      <bdi>{view.nodes.find((node) => node.key === key)?.name ?? otherwise}</bdi>
    </strong>
  );
  const [holder, owner] = [nameOf(cell.holder), nameOf(cell.owner)];
  if (detail === undefined) return <p class="wraps muted">Looking it up…</p>;
  if (detail === null) {
    return (
      <p class="wraps">
        {holder} holds nothing of {owner}'s chain. No proof that it has checked needed it.
      </p>
    );
  }
  const { messages, of_messages, bytes, brought_by: payment } = detail;
  if (cell.holder === cell.owner) {
    return (
      <p class="wraps">
        {holder} holds its own chain: {count(messages, "message")}, {formatBytes(bytes)}.
      </p>
    );
  }
  const direct = payment?.sender === cell.owner || payment?.receiver === cell.owner;
  return (
    <p class="wraps">
      {holder} holds {formatNumber(messages)} of the {count(of_messages, "message")} in {owner}'s
      chain ({formatBytes(bytes)}).{" "}
      {payment ? (
        <>
          It came with payment <code title={payment.id}>{short(payment.id)}</code>, when{" "}
          {nameOf(payment.sender, payment.sender_name)} paid{" "}
          {nameOf(payment.receiver, payment.receiver_name)} {formatNumber(payment.value)}
          {direct ? "." : <> with money that had passed through {owner}.</>}
        </>
      ) : (
        "The payment that it came with is not validated."
      )}
    </p>
  );
}
