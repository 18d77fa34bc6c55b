import type { JSX } from "preact";
import type { Moment, Policy } from "../../generated";
import { Matrix, MatrixKey } from "../../pictures";
import { Card, count, formatNumber } from "../../ui";
import { ChainsOverTime } from "../ChainsOverTime";
import { formatMean } from "../figures";
import { runAddress } from "../route";
import { ALL_SIDES, PLAIN_SIDES, SIDES } from "../sides";
import { DAN, EVE } from "./cast";
import { chainsHeld, Fig, type Lesson, nodeOf, type Scene } from "./lesson";

/** Large amounts turn the money over sooner, so that a short run shows what a long one would. */
const ring = "nodes=20&pattern=ring&payments=80&amount=400";
const leaky = "nodes=12&pattern=leaky&payments=80&amount=400";
const [EARLY, HALFWAY, DONE] = [10_900, 40_900, 80_900];

/** The lab's own way into the side by side: a run that is long enough to tell all three apart. */
export const COMPARE_ALL = runAddress(ALL_SIDES, ring);

/** Cat spends coins of two histories at once, and Dan passes some of that money on. */
const MERGE = ["1000:pay:Ann:Cat:300", "1000:pay:Bob:Cat:300", "3000:pay:Cat:Dan:1600"];
const merge = {
  link: `nodes=5&payments=0&do=${MERGE.join()},6000:pay:Dan:Eve:1200`,
  sides: ["least-proof", "keep-apart"] as Policy[],
  focus: { nodes: [DAN, EVE] },
  picture: coins,
};

function under({ moments }: Scene, policy: Policy): { moment: Moment } {
  const moment = moments.find((it) => it.policy === policy);
  if (!moment) throw new Error(`The step does not run ${policy}.`);
  return { moment };
}

/** The chains that the average node held under a policy, now or at an earlier time. */
function held(scene: Scene, policy: Policy, at?: number): number {
  const run = under(scene, policy);
  if (at === undefined) return chainsHeld(run);
  return run.moment.chains_held.findLast(([time]) => time <= at)?.[1] ?? 1;
}

function figure(name: string, chains: number): JSX.Element {
  return <Fig name={name}>{formatMean(chains)}</Fig>;
}

const eveHolds = (scene: Scene, policy: Policy): number =>
  nodeOf(under(scene, policy), EVE).held.length;
const fromCat = (run: { moment: Moment }) => nodeOf(run, DAN).coins.filter((it) => it.payment);

function side(moment: Moment, children?: JSX.Element): JSX.Element {
  return (
    <Card
      key={moment.policy}
      title={moment.policy}
      hint={`The ${SIDES[moment.policy].sender} sender`}
    >
      {children}
      <div class="lesson-matrix">
        <Matrix view={moment.class} keyless />
      </div>
    </Card>
  );
}

function curves({ moments }: Scene): JSX.Element {
  return (
    <div class="stack">
      <ChainsOverTime moments={moments} pace="Each pays once a second." />
      <div class="lesson-sides">{moments.map((moment) => side(moment))}</div>
      <MatrixKey />
    </div>
  );
}

function coins({ moments }: Scene): JSX.Element {
  const purse = (moment: Moment): JSX.Element => (
    <ul class="plain row lesson-purse centred small" aria-label="Dan's coins">
      {nodeOf({ moment }, DAN).coins.map(({ value, chains }, place) => (
        <li key={place}>
          <span class="coin number disc">{formatNumber(value)}</span>
          {count(chains, "chain")}
        </li>
      ))}
    </ul>
  );
  const dans = (moment: Moment): JSX.Element => (
    <>
      <p class="small">Dan's coins, and the chains that each one's proof needs:</p>
      {purse(moment)}
    </>
  );
  return (
    <div class="stack">
      <div class="lesson-sides">{moments.map((moment) => side(moment, dans(moment)))}</div>
      <MatrixKey />
    </div>
  );
}

export const lasting: Lesson = {
  title: "Do shards last?",
  idea: "Mixed coins wear shards away. Careful senders can only slow that.",
  moral:
    "A node never drops a chain, so a shard can only grow. Good senders slow that. Only trade that stays in its group stops it.",
  steps: [
    {
      title: "So far, so good",
      link: ring,
      sides: PLAIN_SIDES,
      from: 900,
      at: EARLY,
      say: "Back on the ring, each node pays two neighbours on either side. Until now we counted chains at one moment. This time, watch the count as the money goes round.",
      see: (scene) => (
        <>
          Of {scene.moment.cast.length} chains, a naive node holds{" "}
          {figure("oldest", held(scene, "oldest"))} and a rational one{" "}
          {figure("least", held(scene, "least-proof"))}.
        </>
      ),
      picture: curves,
      ask: {
        question: "They trade on with the same neighbours. What happens to the rational nodes?",
        options: [
          "They level off at about this many chains",
          "They go on growing, to over twice as many",
        ],
        outcome: (scene) =>
          held(scene, "least-proof") > 2 * held(scene, "least-proof", EARLY) ? 1 : 0,
      },
    },
    {
      title: "The shards dissolve",
      link: ring,
      sides: PLAIN_SIDES,
      from: EARLY,
      at: DONE,
      say: "Nobody has a new trading partner. Yet the band in the matrix widens, as coins arrive with ever longer histories. Rational senders have only put it off.",
      see: (scene) => (
        <>
          A rational node now holds {figure("least", held(scene, "least-proof"))} of the{" "}
          {scene.moment.cast.length} chains, and a naive one{" "}
          {figure("oldest", held(scene, "oldest"))}.
        </>
      ),
      picture: curves,
    },
    {
      title: "A merge mixes histories",
      ...merge,
      at: 5000,
      say: (
        <>
          Here is why. Cat has coins from Ann and from Bob, and needs both, with her own, to pay Dan
          1,600. One payment merges them into a coin with both histories, for good. A far-sighted
          wallet, <em>keep-apart</em>, pays the same amount in parts instead.
        </>
      ),
      see: (scene) => (
        <>
          Dan gets{" "}
          <Fig name="merged">{count(fromCat(under(scene, "least-proof")).length, "coin")}</Fig> from
          a rational Cat, and{" "}
          <Fig name="apart">{count(fromCat(under(scene, "keep-apart")).length, "coin")}</Fig> if she
          keeps them apart.
        </>
      ),
      ask: {
        question: "Dan passes some of it on to Eve. When does she need fewer chains?",
        options: ["With the coins kept apart", "With the merged coin", "It makes no difference"],
        outcome: (scene) => {
          const saved = eveHolds(scene, "least-proof") - eveHolds(scene, "keep-apart");
          return saved > 0 ? 0 : saved < 0 ? 1 : 2;
        },
      },
    },
    {
      title: "The next receiver pays for it",
      ...merge,
      from: 5900,
      at: 8000,
      say: "Any piece of a merged coin needs the proof of all that went into it. On the ring, that is how the history of your left neighbour reaches your right one, and travels on.",
      see: (scene) => (
        <>
          Eve holds <Fig name="least">{count(eveHolds(scene, "least-proof"), "chain")}</Fig> after
          the merge, and <Fig name="apart">{eveHolds(scene, "keep-apart")}</Fig> without it.
        </>
      ),
      ask: {
        question: "What will keep-apart do for the shards on the ring?",
        options: ["Nothing much", "Slow their growth", "Stop their growth"],
        outcome: (scene) => {
          const apart = held(scene, "keep-apart");
          if (apart > 0.9 * held(scene, "least-proof")) return 0;
          return apart > 1.1 * held(scene, "keep-apart", HALFWAY) ? 1 : 2;
        },
      },
    },
    {
      title: "Slower, but still rising",
      link: ring,
      sides: ALL_SIDES,
      from: 900,
      at: DONE,
      say: "A coin that is never merged still gains a chain from each new owner. And now and then a sender has nothing left but coins from far away.",
      see: (scene) => (
        <>
          Under keep-apart a node held {figure("halfway", held(scene, "keep-apart", HALFWAY))}{" "}
          chains half way, and now holds {figure("apart", held(scene, "keep-apart"))}. Under
          least-proof it holds {figure("least", held(scene, "least-proof"))}.
        </>
      ),
      picture: curves,
      ask: {
        question:
          "Now take groups of four, where a payment goes to a stranger now and then. How many of the three wallets keep a node to half of the chains?",
        options: ["Two or three", "One", "None"],
        outcome: ({ moments }) => {
          const saved = moments.filter(
            (moment) => chainsHeld({ moment }) <= moment.cast.length / 2,
          );
          return Math.max(0, 2 - saved.length);
        },
      },
    },
    {
      title: "No wallet mends a leak",
      link: leaky,
      sides: ALL_SIDES,
      from: 900,
      at: DONE,
      say: "Whatever the coin, you must hold the chain of whoever pays you. So each payment from a stranger adds a chain, and spending that coin passes it to your group.",
      see: (scene) => (
        <>
          Of {scene.moment.cast.length} chains, a node holds{" "}
          {figure("oldest", held(scene, "oldest"))} under oldest,{" "}
          {figure("least", held(scene, "least-proof"))} under least-proof and{" "}
          {figure("apart", held(scene, "keep-apart"))} under keep-apart.
        </>
      ),
      picture: curves,
    },
  ],
};
