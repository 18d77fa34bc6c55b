/** The presenter's rarer controls. Each dialog closes once it has acted, to show the effect. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Cheat, ClassView, Order, SeatStatus } from "../generated";
import { Banner, Button, Dialog } from "../ui";
import { NodeSummary } from "./NodeSummary";
import type { Presenter } from "./presenter";

interface DialogProps {
  presenter: Presenter;
  onClose: () => void;
}

interface Option {
  label: string;
  effect: string;
}

interface OptionsProps<T extends string> {
  title: string;
  options: Record<T, Option>;
  disabled?: (choice: T) => boolean;
  onChoose: (choice: T) => void;
  onClose: () => void;
}

function OptionsDialog<T extends string>(props: OptionsProps<T>): JSX.Element {
  const { title, options, disabled, onChoose, onClose } = props;
  const choose = (choice: T): void => {
    onChoose(choice);
    onClose();
  };
  return (
    <Dialog title={title} onClose={onClose}>
      <ul class="options plain small">
        {(Object.entries(options) as [T, Option][]).map(([choice, { label, effect }]) => (
          <li key={choice}>
            <Button small disabled={disabled?.(choice)} onClick={() => choose(choice)}>
              {label}
            </Button>
            <span class="muted">{effect}</span>
          </li>
        ))}
      </ul>
    </Dialog>
  );
}

const CHEATS: Record<Cheat, Option> = {
  spend_twice: { label: "Spend a coin twice", effect: "Falsified. The evidence marks the bot." },
  invent_money: { label: "Invent money", effect: "Falsified. The evidence marks the bot." },
  fork_chain: { label: "Fork the chain", effect: "Excluded. The evidence marks the bot." },
  forge_signature: { label: "Forge a signature", effect: "Falsified, and blames nobody." },
  rewrite_block: { label: "Rewrite an old block", effect: "Dropped, and fetched elsewhere." },
  false_proof: { label: "Serve a false proof", effect: "Dropped, and fetched elsewhere." },
  withhold_proof: { label: "Withhold a proof", effect: "Undecided until someone serves it." },
};

export function CheatDialog({ presenter, onClose }: DialogProps): JSX.Element {
  const order = (cheat: Cheat): void => presenter.send({ type: "cheat", cheat });
  return (
    <OptionsDialog title="Make a bot cheat" options={CHEATS} onChoose={order} onClose={onClose} />
  );
}

const ORDERS: Record<Order, Option> = {
  stop: { label: "Stop", effect: "It falls silent, as in a crash." },
  corrupt: { label: "Corrupt", effect: "It lies to the others." },
  restart: { label: "Restart", effect: "It comes back honest, and catches up." },
};

export function ParticipantDialog(props: DialogProps & { status: SeatStatus }): JSX.Element {
  const { seat, condition } = props.status;
  const done = { stop: condition === "stopped", corrupt: condition === "corrupt", restart: false };
  return (
    <OptionsDialog
      title={`Committee member ${seat + 1}`}
      options={ORDERS}
      disabled={(order) => done[order]}
      onChoose={(order) => props.presenter.send({ type: "participant", seat, order })}
      onClose={props.onClose}
    />
  );
}

export function ClassDialog(props: DialogProps & { view: ClassView }): JSX.Element {
  const { view, presenter, onClose } = props;
  const [ending, setEnding] = useState(false);
  // The matrix's order shifts, and a list with a Remove button must not.
  const nodes = [...view.nodes, ...view.absent].sort(
    (a, b) => Number(a.bot) - Number(b.bot) || a.key.localeCompare(b.key),
  );
  const startAgain = (): void => {
    presenter.send({ type: "new_class" });
    onClose();
  };
  return (
    <Dialog title="This class" wide onClose={onClose}>
      <div class="row">
        <Button icon="download" onClick={presenter.exportCsv}>
          Export CSV
        </Button>
        <Button icon="restart" aria-expanded={ending} onClick={() => setEnding(!ending)}>
          New class…
        </Button>
      </div>
      {ending && (
        <Banner
          tone="wait"
          actions={
            <Button kind="danger" small onClick={startAgain}>
              Start a new class
            </Button>
          }
        >
          A new class is a new network. The bots leave, and everyone joins afresh under the same
          name, with the opening balance and an empty chain.
        </Banner>
      )}
      <ul class="roll plain" aria-label="Nodes">
        {nodes.map((node) => (
          <li key={node.key}>
            <NodeSummary node={node} presenter={presenter} />
          </li>
        ))}
      </ul>
    </Dialog>
  );
}
