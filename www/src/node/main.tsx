/** The node page: opening it makes this tab a node. */

import { effect } from "@preact/signals";
import type { JSX } from "preact";
import type { PlayerView } from "../generated";
import { Banner, mount, Shell } from "../ui";
import "./node.css";
import { Alerts, NewNode, Notices, Reload, Status } from "./Alerts";
import { Audit } from "./Audit";
import { Cheats } from "./Cheats";
import { Coins, HeldChains, OwnChain, Peers } from "./Holdings";
import { Pay } from "./Pay";
import { Payments } from "./Payments";
import { failure, player, start } from "./session";
import { Restore, ThisBrowser } from "./ThisBrowser";
import { sentence } from "./useAction";
import { Wallet } from "./Wallet";

function Node({ view }: { view: PlayerView }): JSX.Element {
  const { node } = view;
  return (
    <>
      <Alerts player={view} />
      <div class="columns stack">
        <div class="stack">
          <Wallet node={node} />
          <Pay player={view} />
        </div>
        <div class="stack">
          <Notices node={node} />
          <Payments node={node} />
          <OwnChain node={node} />
        </div>
        <div class="stack">
          <Coins node={node} />
          <HeldChains node={node} />
          <Peers node={node} />
        </div>
        <div class="tools stack">
          <Cheats player={view} />
          <Audit />
          <ThisBrowser node={node} />
        </div>
      </div>
    </>
  );
}

function Page(): JSX.Element {
  if (failure.value) {
    return (
      <Shell page="node">
        <div class="stack alone">
          <h1>This tab has no node</h1>
          <Banner tone="bad" actions={<Reload />}>
            {sentence(failure.value.message)}
          </Banner>
          {failure.value.canStartAnew && (
            <Restore>
              <NewNode />
            </Restore>
          )}
        </div>
      </Shell>
    );
  }
  return (
    <Shell page="node" status={<Status node={player.value?.node} />}>
      {player.value ? (
        <Node view={player.value} />
      ) : (
        <div class="stack tight alone">
          <h1>Starting your node</h1>
          <p class="muted">Reaching the relay, and opening your key and chain.</p>
        </div>
      )}
    </Shell>
  );
}

effect(() => {
  document.title = player.value ? `${player.value.node.name} · Tacit` : "Tacit";
});
mount(<Page />);
void start();
