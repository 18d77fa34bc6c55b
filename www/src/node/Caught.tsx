/** What stays on top of the page after a cheat. */

import type { JSX } from "preact";
import type { PlayerView } from "../generated";
import { Banner, Button, isolate } from "../ui";
import { OFFENCES, Problem } from "./parts";
import { client, switchTo, typedName } from "./session";
import { useAction } from "./useAction";

export function Caught({ player: { caught, node } }: { player: PlayerView }): JSX.Element | null {
  const action = useAction();
  if (!caught) return null;
  const name = typedName(node);
  const again = async (): Promise<void> => {
    // This node stays on everyone's blacklist, and would be the new one's namesake there.
    await client.command({ type: "rename", name: `Old ${name}` }).catch(console.warn);
    switchTo(undefined, name);
  };
  return (
    <div data-testid="caught">
      <Banner
        tone="bad"
        title="You were caught"
        actions={
          <Button kind="primary" small onClick={() => action.run(again)}>
            Start again as {isolate(name)}
          </Button>
        }
      >
        This node {OFFENCES[caught]}, and its own signatures prove that. Every other node has
        checked them, and now refuses its payments. Starting again gives you a new key and the
        opening balance.
      </Banner>
    </div>
  );
}

export function StillCheating({ player }: { player: PlayerView }): JSX.Element | null {
  const action = useAction();
  const ongoing = player.cheats.find(({ cheat }) => cheat === player.cheating);
  if (!ongoing) return null;
  const stop = (): Promise<void> => action.run(() => client.command({ type: "stop_cheating" }));
  return (
    <>
      <Banner
        tone="wait"
        title={`Still cheating: ${ongoing.title.toLowerCase()}`}
        actions={
          <Button small onClick={stop}>
            Stop cheating
          </Button>
        }
      />
      <Problem of={action} />
    </>
  );
}
