/** What a lesson is made of. Its words may set a scene, but every result is read from the run. */

import type { ComponentChildren, JSX } from "preact";
import type { Episode, Focus, Moment, NodeView } from "../../generated";
import { Card } from "../../ui";
import { Chains } from "../Chains";
import { Sharding } from "../Sharding";
import { Story } from "../Story";

/** The run as a step sees it. */
export interface Scene {
  /** Of two runs side by side, the one under `least-proof`. */
  moment: Moment;
  /** Of two runs side by side, the one under `oldest`. */
  naive: Moment;
  moments: Moment[];
  focus: Focus;
  running: boolean;
  /** Looks at something else in the same moment. */
  look: (focus: Partial<Focus>) => void;
}

export interface Question {
  question: string;
  options: string[];
  /** Which option came true, judged from the scene of the next step. */
  outcome: (scene: Scene) => number;
}

export interface Step {
  title: string;
  link: string;
  compare?: boolean;
  /** Going forward, the run plays from here to `at`. */
  from?: number;
  at: number;
  focus?: Partial<Focus>;
  /** Shown at once. */
  say: ComponentChildren;
  /** Shown when the run has reached `at`. */
  see?: (scene: Scene) => ComponentChildren;
  picture: (scene: Scene) => JSX.Element;
  ask?: Question;
}

export interface Lesson {
  title: string;
  idea: string;
  steps: Step[];
  /** The one sentence to remember. */
  moral: string;
}

/** The first nodes of every run. */
export const [ANN, BOB, CAT, DAN, EVE] = [0, 1, 2, 3, 4] as const;

/** A figure from the run. Tests find it by `name`. */
export function Fig({
  name,
  children,
}: {
  name: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <b class="figure number" data-figure={name}>
      {children}
    </b>
  );
}

/** A node that the step has in focus. */
export function nodeOf({ moment }: Scene, node: number): NodeView {
  const player = moment.players.find((player) => player.node.key === moment.cast[node]?.key);
  if (!player) throw new Error(`The lesson does not have node ${node} in focus.`);
  return player.node;
}

/** `Ann, Bob and Cat`. */
export function listed(names: string[]): string {
  return new Intl.ListFormat("en-GB").format(names.toSorted());
}

/** What happened from `since` on, of these kinds. */
export function told(since: number, ...kinds: Episode["kind"][]): (it: Episode) => boolean {
  return ({ at, kind }) => at >= since && kinds.includes(kind);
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
