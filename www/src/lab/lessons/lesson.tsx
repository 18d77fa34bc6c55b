/** What a lesson is made of. Its words may set a scene, but every result is read from the run. */

import type { ComponentChildren, JSX, RenderableProps } from "preact";
import type { Episode, Focus, Moment, NodeView, Policy } from "../../generated";

/** The run as a step sees it. */
export interface Scene {
  /** Of runs side by side, the last. */
  moment: Moment;
  /** Of runs side by side, the first. */
  naive: Moment;
  moments: [Moment, ...Moment[]];
  focus: Focus;
  running: boolean;
  /** Looks at something else in the same moment. */
  look: (focus: Partial<Focus>) => void;
}

export interface Question {
  question: string;
  /** Vary the place of the one that comes true, or students learn the place. A test counts them. */
  options: string[];
  /** Which option came true, judged from the scene of the next step. */
  outcome: (scene: Scene) => number;
}

export interface Step {
  title: string;
  link: string;
  /** The policies to run it under, side by side. */
  sides?: Policy[];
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

/** Steps that all show one run, but for what a step says otherwise. */
export function showing(
  run: Pick<Step, "link" | "sides" | "focus">,
  steps: (Omit<Step, "link"> & { link?: string })[],
): Step[] {
  return steps.map((step) => ({ ...run, ...step }));
}

/** A figure from the run. Tests find it by `name`. */
export function Fig({ name, children }: RenderableProps<{ name: string }>): JSX.Element {
  return (
    <b class="figure number" data-figure={name}>
      {children}
    </b>
  );
}

/** A node that the step has in focus. */
export function nodeOf({ moment }: Pick<Scene, "moment">, node: number): NodeView {
  const player = moment.players.find((player) => player.node.key === moment.cast[node]?.key);
  if (!player) throw new Error(`The lesson does not have node ${node} in focus.`);
  return player.node;
}

/** `Ann, Bob and Cat`. */
export function listed(names: string[]): string {
  return new Intl.ListFormat("en-GB").format([...names].sort());
}

/** What happened from `since` on, of these kinds. */
export function told(since: number, ...kinds: Episode["kind"][]): (it: Episode) => boolean {
  return ({ at, kind }) => at >= since && kinds.includes(kind);
}

export const chainsHeld = ({ moment }: Pick<Scene, "moment">): number =>
  moment.class.totals.chains_mean;
