/** The node page: opening it makes this tab a node. */

import { computed, effect } from "@preact/signals";
import type { JSX } from "preact";
import type { PlayerView } from "../generated";
import {
  Banner,
  mount,
  NoConnection,
  Overdue,
  programLack,
  Reload,
  Shell,
  socketLack,
} from "../ui";
import "./node.css";
import "./classroom.css";
import { Alerts, NewNode, Notices, Status } from "./Alerts";
import { Audit } from "./Audit";
import { Cheats } from "./Cheats";
import { attend, handout } from "./classroom";
import { Coins, HeldChains, OwnChain, Peers } from "./Holdings";
import { Lesson } from "./Lesson";
import { Pay } from "./Pay";
import { Payments } from "./Payments";
import { Shard } from "./Shard";
import { failure, hasNetwork, movedOn, passOn, player, start, typedName } from "./session";
import { Restore, ThisBrowser } from "./ThisBrowser";
import { Told } from "./Told";
import { sentence } from "./useAction";
import { Wallet } from "./Wallet";

function Node({ view }: { view: PlayerView }): JSX.Element {
  const { node } = view;
  const { slide, answer = null, place } = handout.value ?? {};
  const shard = place && <Shard place={place} name={node.name} />;
  const shardFirst = slide?.task === "shard";
  return (
    <>
      <Alerts player={view} />
      <div class="columns stack">
        <div class="stack">
          {slide && <Lesson slide={slide} counted={answer} node={node} />}
          {shardFirst && shard}
          <Wallet node={node} shard={place?.shard} />
          <Pay player={view} />
        </div>
        <div class="stack">
          <Payments node={node} />
          <Notices node={node} />
          <OwnChain node={node} />
        </div>
        <div class="stack">
          {!shardFirst && shard}
          <Coins node={node} policy={view.policy} />
          <HeldChains node={node} />
          <Peers node={node} />
        </div>
        <div class="tools stack">
          <Cheats player={view} />
          <div class="stack">
            <Told />
            <Audit />
          </div>
          <ThisBrowser node={node} />
        </div>
      </div>
    </>
  );
}

function Page(): JSX.Element {
  if (movedOn.value) {
    return (
      <Shell page="node">
        <div class="stack alone">
          <h1>Your node is in another tab</h1>
          <Banner actions={<Reload label="Use it here" />}>
            You opened it again there, so this tab can be closed.
          </Banner>
        </div>
      </Shell>
    );
  }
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
          {hasNetwork.value ? (
            <Overdue>
              The node's program is still on its way, or the browser's storage does not answer. On a
              slow Wi-Fi, wait. Otherwise close this page's other tabs and reload, or restart the
              browser.
            </Overdue>
          ) : (
            <NoConnection />
          )}
        </div>
      )}
    </Shell>
  );
}

document.querySelector("title")?.setAttribute("translate", "no");
effect(() => {
  document.title = player.value ? `${player.value.node.name} · Tacit` : "Tacit";
});
// A name that the presenter has hidden, or whose bearer was sent out, goes to no new class.
const lastingName = computed(() => {
  const node = player.value?.node;
  const isBarred = handout.value?.hidden || node?.refusal?.reason === "removed";
  return node ? (isBarred ? "" : typedName(node)) : null;
});
lastingName.subscribe((name) => name !== null && passOn(name || undefined));
if (mount("node", <Page />, programLack() ?? socketLack())) {
  attend();
  void start();
}
