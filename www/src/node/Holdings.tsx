/** What a node stores and knows: its chain, its coins, others' chains, and who is there. */

import { useSignal } from "@preact/signals";
import type { ComponentChildren, JSX } from "preact";
import type { HeldChain, NodeView, Policy } from "../generated";
import {
  Badge,
  Button,
  Card,
  Chain,
  count,
  Empty,
  formatBytes,
  formatNumber,
  NodeName,
  POLICIES,
  Segmented,
} from "../ui";
import { opened } from "./Payments";
import { describeCoin, describePayment, Meter, OFFENCES, Problem } from "./parts";
import { client, nameOf } from "./session";
import { useAction } from "./useAction";

interface FoldedProps<T> {
  items: T[];
  shown: number;
  class: string;
  children: (item: T) => ComponentChildren;
}

/** The start of a list, and the rest on request. */
function Folded<T>({ items, shown, children, ...rest }: FoldedProps<T>): JSX.Element {
  const open = useSignal(false);
  return (
    <>
      <ul class={`plain small ${rest.class}`}>
        {(open.value ? items : items.slice(0, shown)).map(children)}
      </ul>
      {items.length > shown && (
        <Button kind="quiet" small onClick={() => (open.value = !open.value)}>
          {open.value ? "Show fewer" : `Show ${formatNumber(items.length - shown)} more`}
        </Button>
      )}
    </>
  );
}

export function OwnChain({ node }: { node: NodeView }): JSX.Element {
  return (
    <Card
      title="Your chain"
      class="own-chain"
      hint="Squares are blocks of payments. Circles are checkpoints, which are all that the committee sees."
    >
      {node.chain.length > 0 ? (
        <Chain blocks={node.chain} label="Blocks, oldest first" nameOf={nameOf} />
      ) : (
        <Empty>It starts once the relay admits this node.</Empty>
      )}
    </Card>
  );
}

export function Coins({ node, policy }: { node: NodeView; policy: Policy }): JSX.Element {
  const action = useAction();
  const cut = node.coin_count > node.coins.length;
  return (
    <Card
      title="Your coins"
      hint={
        cut
          ? `The oldest ${node.coins.length} of ${formatNumber(node.coin_count)}.`
          : "Each is spent whole, and needs its own proof."
      }
    >
      {node.coins.length > 0 ? (
        <Folded items={node.coins} shown={4} class="rows wraps">
          {(coin) => (
            <li key={JSON.stringify(coin.index)} class="coin-row" data-testid="coin">
              <span class="coin number">{formatNumber(coin.value)}</span>
              <span>{describeCoin(coin, node.key)}</span>
              <span class="muted">{count(coin.chains, "chain")}</span>
            </li>
          )}
        </Folded>
      ) : (
        <Empty>None. A payment to you becomes a coin once you have validated it.</Empty>
      )}
      <Segmented
        label="Which coins go first"
        options={POLICIES}
        value={policy}
        onChange={(policy) => action.choose(() => client.command({ type: "set_policy", policy }))}
      />
      <Problem of={action} />
    </Card>
  );
}

function Why({ chain, me }: { chain: HeldChain; me: string }): JSX.Element {
  const payment = chain.brought_by;
  if (chain.owner === me) return <>Your own.</>;
  if (!payment) return <>Fetched for a payment that is not decided yet.</>;
  return (
    <>
      Needed to prove{" "}
      <button type="button" class="link" onClick={() => (opened.value = payment.id)}>
        {describePayment(payment, me)}
      </button>
    </>
  );
}

export function HeldChains({ node }: { node: NodeView }): JSX.Element {
  const largest = Math.max(1, ...node.held.map((chain) => chain.bytes));
  const known = Math.max(node.peers.length + 1, node.held.length);
  return (
    <Card
      title="Chains you hold"
      class="held-chains"
      hint={`${node.held.length} of the ${formatNumber(known)} you know of: only what your proofs need.`}
    >
      {node.held.length > 0 ? (
        <Folded items={node.held} shown={8} class="rows wraps">
          {(chain) => (
            <li key={chain.owner} class="held" data-testid="held-chain" data-owner={chain.owner}>
              <NodeName of={chain.owner} name={nameOf(chain.owner)} />
              <span class="muted number">
                {count(chain.messages, "payment")}, {formatBytes(chain.bytes)}
              </span>
              <Meter share={chain.bytes / largest} />
              <p class="muted">
                <Why chain={chain} me={node.key} />
              </p>
            </li>
          )}
        </Folded>
      ) : (
        <Empty>None yet. Yours counts once a round has included it.</Empty>
      )}
    </Card>
  );
}

export function Peers({ node }: { node: NodeView }): JSX.Element {
  const online = node.peers.filter((peer) => peer.online);
  const honest = online.filter((peer) => !peer.offence);
  const caught = node.peers.flatMap(({ offence, ...peer }) =>
    offence ? { ...peer, offence } : [],
  );
  return (
    <Card
      title="Who is here"
      class="who-is-here"
      hint={
        node.online ? `${count(online.length, "other node")} online.` : "Unknown while offline."
      }
    >
      {honest.length > 0 && (
        <Folded items={honest} shown={12} class="peers row">
          {(peer) => (
            <li key={peer.key} class="line well" data-testid="peer">
              <NodeName of={peer.key} name={peer.name} />
              {peer.bot && <span class="eyebrow">bot</span>}
            </li>
          )}
        </Folded>
      )}
      {caught.length > 0 && (
        <Folded items={caught} shown={4} class="rows wraps">
          {(peer) => (
            <li key={peer.key} class="row" data-testid="blacklisted" data-key={peer.key}>
              <NodeName of={peer.key} name={peer.name} />
              <Badge tone="bad" icon="warning">
                Blacklisted
              </Badge>
              <span class="muted">It {OFFENCES[peer.offence]}.</span>
            </li>
          )}
        </Folded>
      )}
    </Card>
  );
}
