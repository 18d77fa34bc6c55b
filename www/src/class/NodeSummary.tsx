import type { JSX } from "preact";
import type { ClassNode } from "../generated";
import { OFFENCES } from "../pictures";
import { Badge, Button, ConfirmButton, count, formatBytes, formatNumber, NodeName } from "../ui";
import type { Presenter } from "./presenter";

interface NodeSummaryProps {
  node: ClassNode;
  presenter: Presenter | null;
}

/** One node in a line, with what the presenter can do about it. */
export function NodeSummary({ node, presenter }: NodeSummaryProps): JSX.Element {
  const { key, hidden } = node;
  return (
    <div class="node-summary row spread" data-testid="node-summary" data-key={key}>
      <div>
        <div class="row">
          <strong>
            <NodeName of={key} name={node.name} />
          </strong>
          {node.bot && <Badge>bot</Badge>}
          {!node.bot && node.autopilot && <Badge>autopilot</Badge>}
          {!node.online && <Badge>offline</Badge>}
          {node.offence && (
            <Badge tone="bad" icon="cross">
              {OFFENCES[node.offence]}
            </Badge>
          )}
        </div>
        <p class="muted small number" aria-live="off">
          {node.chains === 0
            ? "Has reported nothing."
            : `${count(node.chains, "chain")}, ${formatBytes(node.bytes)} · balance ${formatNumber(node.balance)}`}
        </p>
      </div>
      {presenter && (
        <div class="row small">
          <Button
            small
            onClick={() => presenter.send({ type: "hide_name", node: key, hidden: !hidden })}
          >
            {hidden ? "Show name" : "Hide name"}
          </Button>
          <ConfirmButton
            key={key}
            confirm="Remove for good"
            onConfirm={() => presenter.send({ type: "remove", node: key })}
          >
            Remove
          </ConfirmButton>
        </div>
      )}
    </div>
  );
}
