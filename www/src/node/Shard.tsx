/** This node's part of the projector's picture. */

import { useSignal } from "@preact/signals";
import type { JSX } from "preact";
import type { OwnShard, Place } from "../generated";
import { Button, Card, count, Dialog, isolate, ShardSign, shardLook } from "../ui";

/** The style that gives an element of the class `in-shard` its `--shard`. */
export function shardColours({ id }: OwnShard): Record<string, string> {
  const { onLight, onDark } = shardLook(id);
  return { "--on-light": onLight, "--on-dark": onDark };
}

export function Shard({ place, name }: { place: Place; name: string }): JSX.Element {
  const holding = useSignal(false);
  const { shard } = place;
  const look = shard && shardLook(shard.id);
  return (
    <Card title="Your shard" class="own-shard">
      <div class="stack tight in-shard" style={shard ? shardColours(shard) : {}}>
        {shard && look ? (
          <>
            <div class="row spread">
              <strong class="shard-name line" data-testid="shard">
                <ShardSign id={shard.id} /> {look.name}
              </strong>
              <Button small onClick={() => (holding.value = true)}>
                Hold it up
              </Button>
            </div>
            <p class="small wraps" data-testid="members">
              {members(shard)}
            </p>
            {holding.value && (
              <Dialog title="Your shard" onClose={() => (holding.value = false)}>
                <div class="held-up centred wraps">
                  <ShardSign id={shard.id} />
                  <strong>{look.name}</strong>
                  <bdi>{name}</bdi>
                </div>
              </Dialog>
            )}
          </>
        ) : (
          <p class="muted small">None yet. Nodes that pay each other become a shard.</p>
        )}
        <Row place={place} />
      </div>
    </Card>
  );
}

function members({ members, size }: OwnShard): string {
  const more = size - members.length;
  return members.map(isolate).join(", ") + (more > 0 ? ` and ${more} more` : "");
}

/** The node's row of the matrix. A line runs under the columns of its shard. */
function Row({ place: { holds, shard, column } }: { place: Place }): JSX.Element {
  const levels = [...holds].map(Number);
  const isOwn = (at: number): boolean =>
    shard ? at >= shard.start && at < shard.start + shard.size : at === column;
  const summary = `You hold ${levels.filter(Boolean).length} of ${count(levels.length, "chain")}`;
  return (
    <figure class="stack tight">
      <div class="shard-row" role="img" aria-label={summary} data-testid="row" data-holds={holds}>
        {levels.map((level, at) => (
          <span
            key={at}
            class={isOwn(at) ? "own" : undefined}
            style={{ "--part": level ? `${25 + (75 * level) / 9}%` : "0%" }}
          />
        ))}
      </div>
      <figcaption class="muted tiny">
        Your row on the projector. {summary}
        {shard && "; your shard's are underlined"}.
      </figcaption>
    </figure>
  );
}
