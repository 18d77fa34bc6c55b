import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import type { CheatInfo, NodeView, PlayerView } from "../generated";
import { Banner, Button, Card, Dialog, isolate } from "../ui";
import { useLater } from "../ui/useLater";
import { mayCheat } from "./classroom";
import { PeerField, Problem } from "./parts";
import { client, nameOf } from "./session";
import { useAction } from "./useAction";

/** By then, there is nothing new on the projector to look at. */
const DONE_MS = 30_000;

export function Cheats({ player }: { player: PlayerView }): JSX.Element {
  const chosen = useSignal<CheatInfo | null>(null);
  const victim = useSignal<string | null>(null);
  useLater(() => (victim.value = null), DONE_MS, [victim.value]);
  const closed = player.caught ? "This node is caught. Start again to try another." : null;
  const obstacle = closed ?? (mayCheat.value ? null : "The presenter has paused cheating.");
  return (
    <Card
      title="Try to cheat"
      class="cheats"
      hint={obstacle ?? "Each one really sends the bad bytes. See who notices."}
    >
      <div class="row">
        {player.cheats.map((info) => (
          <Button
            key={info.cheat}
            small
            data-cheat={info.cheat}
            disabled={obstacle !== null}
            onClick={() => (chosen.value = info)}
          >
            {info.title}
          </Button>
        ))}
      </div>
      {victim.value && (
        <Banner>
          Done. Now look at the projector, or at the page of {isolate(nameOf(victim.value))}.
        </Banner>
      )}
      {chosen.value && (
        <Warning
          info={chosen.value}
          node={player.node}
          onClose={(cheated) => {
            chosen.value = null;
            victim.value = cheated;
            // What comes of it is told at the top of the page.
            if (cheated) scrollTo(0, 0);
          }}
        />
      )}
    </Card>
  );
}

interface WarningProps {
  info: CheatInfo;
  node: NodeView;
  onClose: (victim: string | null) => void;
}

function Warning({ info, node, onClose }: WarningProps): JSX.Element {
  const victim = useSignal("");
  const action = useAction([node.balance.spendable, node.standing]);
  const cheat = async (): Promise<void> => {
    await client.command({ type: "cheat", cheat: info.cheat, victim: victim.value });
    onClose(victim.value);
  };
  return (
    <Dialog title={info.title} onClose={() => onClose(null)}>
      <form class="stack" {...action.form(cheat)}>
        <p>{info.what}</p>
        <Banner tone="wait" title="What it will cost you">
          {info.cost} The presenter is told that you tried.
        </Banner>
        <PeerField
          label="Victim"
          peers={node.peers}
          value={victim.value}
          error={action.error("to")}
          onChange={(key) => (victim.value = key)}
        />
        {action.error("amount") && <Banner tone="bad">{action.error("amount")}</Banner>}
        <Problem of={action} />
        <Button type="submit" kind="danger" disabled={!mayCheat.value}>
          Cheat anyway
        </Button>
      </form>
    </Dialog>
  );
}
