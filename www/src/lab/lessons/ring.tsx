import type { JSX } from "preact";
import type { Choice, Policy } from "../../generated";
import { Card, count, formatBytes, formatNumber, formatPercent, Stat } from "../../ui";
import { formatMean } from "../figures";
import { END } from "../playback";
import { PLAIN_SIDES } from "../sides";
import { ANN, BOB, CAT, DAN } from "./cast";
import { Enlarged } from "./Enlarged";
import { chainsHeld, Fig, type Lesson, type Scene } from "./lesson";
import { sharding } from "./pictures";

/** Also what the side-by-side view opens with. */
export const RING = "nodes=24&pattern=ring&payments=40&amount=200";

/** Ann ends up with two coins: one that came a long way, and one from Bob himself. */
const PURSE = [
  "2000:pay:Eve:Dan:500",
  "4000:pay:Dan:Cat:1500",
  "4000:pay:Ann:Bob:1000",
  "6000:pay:Cat:Ann:2500",
  "8000:pay:Bob:Ann:400",
];
const purse = {
  link: `nodes=5&payments=0&do=${PURSE.join()}`,
  at: 10_000,
  focus: { nodes: [ANN, BOB, CAT, DAN], preview: { node: ANN, to: BOB, amount: 100 } },
};

const choice = ({ moment }: Scene, policy: Policy): Choice | undefined =>
  moment.preview?.choices.find((choice) => choice.policy === policy);

function coins(scene: Scene, costs: boolean): JSX.Element {
  const card = (policy: Policy, title: string): JSX.Element => {
    const { coins = [], new_chains = 0, bytes = 0 } = choice(scene, policy) ?? {};
    const [coin] = coins;
    const payer = scene.moment.cast.find(({ key }) => key === coin?.payment?.sender);
    return (
      <Card title={title} class="lesson-coin centred">
        <span class="coin number disc">{formatNumber(coin?.value ?? 0)}</span>
        <p>
          From {payer?.name}. Its proof runs through {count(coin?.chains ?? 0, "chain")}.
        </p>
        {costs && (
          <div class="lesson-costs row">
            <Stat label="Chains new to Bob">{new_chains}</Stat>
            <Stat label="Proof to send">{formatBytes(bytes)}</Stat>
          </div>
        )}
      </Card>
    );
  };
  return (
    <Enlarged width={36} height={25}>
      <div class="pair">
        {card("oldest", "Ann's older coin")}
        {card("least-proof", "Ann's newer coin")}
      </div>
    </Enlarged>
  );
}

export const ring: Lesson = {
  title: "Rational senders keep shards small",
  idea: "Choosing coins that are cheap to prove is selfish, and helps everyone.",
  moral:
    "Shards need no borders. Senders who save their own bandwidth keep the money's history local, for a while.",
  steps: [
    {
      title: "Coins are not all alike",
      ...purse,
      say: "Ann has two coins, and owes Bob 100. One went from Eve to Dan to Cat before it reached her. The other came from Bob himself. Either will do, but she has to send the proof of the one that she picks.",
      picture: (scene) => coins(scene, false),
      ask: {
        question: "Which coin costs her less to prove to Bob?",
        options: ["The older one, from Cat", "The newer one, from Bob"],
        outcome: (scene) =>
          (choice(scene, "oldest")?.bytes ?? 0) <= (choice(scene, "least-proof")?.bytes ?? 0)
            ? 0
            : 1,
      },
    },
    {
      title: "Send what they already know",
      ...purse,
      say: (
        <>
          Ann only has to send what Bob lacks. A naive wallet spends its <em>oldest</em> coin. A
          rational one picks the coin with the <em>least proof</em> to send.
        </>
      ),
      see: (scene) => (
        <>
          The older coin would bring Bob{" "}
          <Fig name="oldest">{count(choice(scene, "oldest")?.new_chains ?? 0, "new chain")}</Fig>,
          and whoever he pays with it inherits them. The newer one brings him{" "}
          <Fig name="least">{choice(scene, "least-proof")?.new_chains}</Fig>.
        </>
      ),
      picture: (scene) => coins(scene, true),
    },
    {
      title: "A world without groups",
      link: RING,
      sides: PLAIN_SIDES,
      at: 900,
      say: "Real groups of friends overlap. Here the nodes stand in a ring, and each pays two neighbours on either side, so money can travel all the way round. We run the very same payments twice, once with each kind of wallet.",
      picture: sharding,
      ask: {
        question: "How will the number of chains per node compare at the end?",
        options: [
          "Much the same: the payments are the same",
          "Naive wallets hold somewhat more",
          "Naive wallets hold over twice as many",
        ],
        outcome: (scene) => {
          const ratio = chainsHeld({ moment: scene.naive }) / chainsHeld(scene);
          return ratio > 2 ? 2 : ratio > 1.1 ? 1 : 0;
        },
      },
    },
    {
      title: "The same payments, other coins",
      link: RING,
      sides: PLAIN_SIDES,
      from: 900,
      at: END,
      say: "Naive wallets pass every coin onwards, and its history spreads like ink in water. Rational ones tend to send a coin back where it came from.",
      see: (scene) => (
        <>
          A naive node holds{" "}
          <Fig name="oldest">{formatMean(chainsHeld({ moment: scene.naive }))}</Fig> of the{" "}
          {scene.moment.cast.length} chains, and a rational one{" "}
          <Fig name="least">{formatMean(chainsHeld(scene))}</Fig>. That is{" "}
          {formatPercent(scene.naive.share)} of all that was recorded, against{" "}
          {formatPercent(scene.moment.share)}.
        </>
      ),
      picture: sharding,
    },
  ],
};
