/** The pictures that several lessons show. */

import type { JSX } from "preact";
import type { Episode } from "../../generated";
import { Card, Empty, Proof } from "../../ui";
import { Chains } from "../Chains";
import { Sharding } from "../Sharding";
import { Story } from "../Story";
import type { Scene } from "./lesson";

export function explained({ moment: { explanation } }: Scene): JSX.Element {
  return (
    <Card title="What Cat checked">
      {explanation ? (
        <Proof explanation={explanation} />
      ) : (
        <Empty>No payment has reached her.</Empty>
      )}
    </Card>
  );
}

export function chains({ moment }: Scene): JSX.Element {
  return (
    <Card title="Everyone's own chain" hint="Click a block to look inside.">
      <Chains moment={moment} />
    </Card>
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
