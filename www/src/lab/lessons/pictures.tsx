/** The pictures that several lessons show. */

import type { JSX } from "preact";
import type { Episode } from "../../generated";
import { Card, Empty, Proof } from "../../ui";
import { Chains } from "../Chains";
import { Sharding } from "../Sharding";
import { Story } from "../Story";
import { Enlarged } from "./Enlarged";
import type { Scene } from "./lesson";

export function explained({ moment: { explanation } }: Scene): JSX.Element {
  return (
    <Enlarged width={43} height={(explanation?.ancestry.length ?? 0) > 1 ? 38 : 33}>
      <Card title="What Cat checked">
        {explanation ? (
          <Proof explanation={explanation} />
        ) : (
          <Empty>No payment has reached her.</Empty>
        )}
      </Card>
    </Enlarged>
  );
}

export function chainsCard({ moment }: Scene): JSX.Element {
  return (
    <Card title="Everyone's own chain" hint="Click a block to look inside.">
      <Chains moment={moment} />
    </Card>
  );
}

export function chains(scene: Scene): JSX.Element {
  return (
    <Enlarged width={29} height={6 + 5.6 * scene.moment.players.length}>
      {chainsCard(scene)}
    </Enlarged>
  );
}

/** Two cards, beside each other where there is room. */
export function pair(first: JSX.Element, second: JSX.Element): JSX.Element {
  return (
    <Enlarged width={41} height={32}>
      <div class="lab-pair">
        {first}
        {second}
      </div>
    </Enlarged>
  );
}

export function messages({ moment }: Scene, only: (it: Episode) => boolean): JSX.Element {
  return (
    <Card title="Messages" hint="Time runs downwards. Click one to read it.">
      <Story moment={moment} only={only} />
    </Card>
  );
}

export function sharding({ moments, focus, look, running }: Scene): JSX.Element {
  return (
    <Sharding
      moments={moments}
      cell={focus.cell}
      onCell={(cell) => look({ cell })}
      paused={!running}
    />
  );
}
