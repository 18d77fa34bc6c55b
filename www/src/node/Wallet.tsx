import { signal, useSignal } from "@preact/signals";
import type { JSX } from "preact";
import type { NodeView, OwnShard } from "../generated";
import {
  Avatar,
  Button,
  classes,
  Dialog,
  Field,
  formatNumber,
  nodeColour,
  ShardSign,
  shardLook,
  short,
  TextInput,
} from "../ui";
import { Problem } from "./parts";
import { shardColours } from "./Shard";
import { client, typedName } from "./session";
import { useAction } from "./useAction";

export const renaming = signal(false);

/** Who this node is, and what it has. In a shard, the card has that one's colour. */
export function Wallet({ node, shard }: { node: NodeView; shard?: OwnShard | null }): JSX.Element {
  const { spendable, incoming, outgoing } = node.balance;
  return (
    <section
      class={classes("card wallet", shard && "in-shard")}
      aria-label="Your node"
      style={shard ? shardColours(shard) : { "--own": nodeColour(node.key) }}
    >
      <div class="wallet-who">
        <Avatar of={node.key} size="2.75rem" />
        <div>
          <h1 class="wraps" data-testid="node-name" data-key={node.key}>
            <bdi>{node.name}</bdi>
          </h1>
          <p class="muted small">
            This tab is node <code>{short(node.key)}</code>
          </p>
          {shard && (
            <p class="small line">
              <ShardSign id={shard.id} /> Shard: {shardLook(shard.id).name}
            </p>
          )}
        </div>
        <Button
          kind="quiet"
          icon="edit"
          aria-label="Rename"
          title="Rename"
          onClick={() => (renaming.value = true)}
        />
      </div>
      <dl class="wallet-money number">
        <div>
          <dt class="eyebrow">Spendable</dt>
          <dd class="wraps" data-testid="balance">
            {["joining", "recovering"].includes(node.standing) ? "…" : spendable}
          </dd>
        </div>
        <div class="small spread">
          <dt class="muted">Pending in</dt>
          <dd data-testid="incoming">{formatNumber(incoming)}</dd>
        </div>
        <div class="small spread">
          <dt class="muted">Pending out</dt>
          <dd data-testid="outgoing">{formatNumber(outgoing)}</dd>
        </div>
      </dl>
      {renaming.value && (
        <Rename current={typedName(node)} onClose={() => (renaming.value = false)} />
      )}
    </section>
  );
}

function Rename({ current, onClose }: { current: string; onClose: () => void }): JSX.Element {
  const name = useSignal(current);
  const action = useAction();
  const save = (): Promise<void> =>
    client.command({ type: "rename", name: name.value }).then(onClose);
  return (
    <Dialog title="Rename this node" onClose={onClose}>
      <form class="stack" {...action.form(save)}>
        <Field
          label="Name"
          hint="Only a label. Your identity is your key."
          error={action.error("name")}
        >
          <TextInput
            dir="auto"
            autofocus
            value={name.value}
            onFocus={(event) => event.currentTarget.select()}
            onText={(text) => (name.value = text)}
          />
        </Field>
        <Problem of={action} />
        <Button type="submit" kind="primary">
          Save
        </Button>
      </form>
    </Dialog>
  );
}
