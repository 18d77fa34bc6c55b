import type { JSX } from "preact";
import type { Moment, NodeView } from "../generated";
import { Badge, Chain, formatNumber, NodeName } from "../ui";
import { namer } from "./figures";

/** A node's own chain, whose blocks open when clicked. */
export function OwnChain({ node, moment }: { node: NodeView; moment: Moment }): JSX.Element {
  return (
    <div>
      <Chain blocks={node.chain} label={`${node.name}'s chain`} nameOf={namer(moment)} />
    </div>
  );
}

/** The chains of the nodes in focus, one above the other. */
export function Chains({ moment }: { moment: Moment }): JSX.Element {
  return (
    <ul class="plain lab-chains">
      {moment.players.map(({ node }) => (
        <li key={node.key}>
          <div>
            <strong>
              <NodeName of={node.key} name={node.name} />
            </strong>
            <span class="muted small number">has {formatNumber(node.balance.spendable)}</span>
            {!node.online && <Badge>Offline</Badge>}
          </div>
          <OwnChain node={node} moment={moment} />
        </li>
      ))}
    </ul>
  );
}
