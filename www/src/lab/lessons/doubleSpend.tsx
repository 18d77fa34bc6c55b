import type { JSX } from "preact";
import type { Episode, Outcome } from "../../generated";
import { Card, formatNumber } from "../../ui";
import { Payments } from "../Payments";
import { ANN, BOB, CAT, DAN } from "./cast";
import { Fig, type Lesson, listed, nodeOf, type Scene, showing, told } from "./lesson";
import { chains, explained, messages, pair } from "./pictures";

const [CHEAT, PAID, BACK] = [5000, 10_000, 72_000];
const link = `nodes=4&payments=0&do=2000:pay:Ann:Bob:300,${CHEAT}:spend_again:Ann:Cat,${PAID}:pay:Dan:Cat:200,${PAID + 100}:offline:Dan,${BACK}:online:Dan`;
const focus = { nodes: [ANN, BOB, CAT, DAN], explain: { node: CAT, id: null } };

const VERDICTS: Outcome[] = ["undecided", "validated", "falsified"];

/** A node's verdict on its newest payment. */
const verdictOf = (scene: Scene, node: number): Outcome =>
  nodeOf(scene, node).payments[0]?.verdict ?? "undecided";

function seenBy(
  node: number,
  since: number,
  ...more: Episode["kind"][]
): (scene: Scene) => JSX.Element {
  const shown = told(since, "act", "offer", "round", "proof", "verdict", ...more);
  // Ann's node is honest code, and blacklists even its owner, which is beside the point here.
  const only = (it: Episode): boolean => shown(it) && !(it.kind === "evidence" && it.from === ANN);
  return (scene) =>
    pair(
      <Card title={`What ${nodeOf(scene, node).name} sees`}>
        <Payments payments={nodeOf(scene, node).payments} moment={scene.moment} />
      </Card>,
      messages(scene, only),
    );
}

export const doubleSpend: Lesson = {
  title: "A double spend, caught",
  idea: "There are three verdicts, and only undecided ever changes.",
  moral: "Validated and falsified are final. Undecided only means: not enough proof yet.",
  steps: showing({ link, focus }, [
    {
      title: "Ann's coin is gone",
      from: 1900,
      at: 3500,
      say: "Ann pays Bob from her opening balance. A coin is always spent whole, and the rest comes back to her as change.",
      see: (scene) => (
        <>
          Bob finds the payment <Fig name="bob">{verdictOf(scene, BOB)}</Fig>, and Ann keeps{" "}
          <Fig name="change">{formatNumber(nodeOf(scene, ANN).balance.spendable)}</Fig>. Cat knows
          nothing of all this.
        </>
      ),
      picture: chains,
      ask: {
        question: "Ann now pays Cat with the same opening balance. Who will catch her?",
        options: ["Nobody", "The committee", "Cat"],
        outcome: (scene) => {
          if (scene.moment.story.some(told(CHEAT, "exclusion"))) return 1;
          return verdictOf(scene, CAT) === "falsified" ? 2 : 0;
        },
      },
    },
    {
      title: "Her own chain gives her away",
      at: CHEAT + 2000,
      say: "The committee includes Ann's checkpoint, as it sees no payments. But to convince Cat, Ann must show her chain from its start. The payment to Bob is in it, and she cannot take it out.",
      see: (scene) => (
        <>
          Cat's verdict is <Fig name="cat">{verdictOf(scene, CAT)}</Fig>, by rule{" "}
          <Fig name="rule">
            {scene.moment.explanation?.rules.find(({ result }) => result === "failed")?.number}
          </Fig>
          .
        </>
      ),
      picture: explained,
    },
    {
      title: "The news spreads",
      from: CHEAT - 100,
      at: CHEAT + 1500,
      say: "Two payments that Ann signed for one coin are evidence. Cat passes it on, and each node checks the signatures for itself, so an honest node cannot be framed.",
      see: (scene) => {
        const ann = nodeOf(scene, ANN).key;
        const warned = scene.moment.players.filter(({ node }) =>
          node.peers.some(({ key, offence }) => key === ann && offence),
        );
        return (
          <>
            Ann is blacklisted by{" "}
            <Fig name="warned">{listed(warned.map(({ node }) => node.name))}</Fig>. Her first
            payment is still <Fig name="bob">{verdictOf(scene, BOB)}</Fig>: Bob loses nothing.
          </>
        );
      },
      picture: seenBy(CAT, CHEAT, "evidence"),
      ask: {
        question:
          "Honest Dan pays Cat, but his phone dies before he sends the proof. What is her verdict a minute later?",
        options: ["Undecided", "Validated: he did sign it", "Falsified: his time is up"],
        outcome: (scene) => VERDICTS.indexOf(verdictOf(scene, CAT)),
      },
    },
    {
      title: "Undecided is not a suspicion",
      at: BACK - 2000,
      say: "Cat cannot tell a dead phone from a cheat who hides something, and she does not guess. If she gave up after a time, someone who got the proof later would disagree with her.",
      see: (scene) => {
        const { balance } = nodeOf(scene, CAT);
        return (
          <>
            After {Math.round((scene.moment.now - PAID) / 1000)} seconds the payment is{" "}
            <Fig name="cat">{verdictOf(scene, CAT)}</Fig>. She can spend{" "}
            <Fig name="balance">{formatNumber(balance.spendable)}</Fig>, but not Dan's{" "}
            {formatNumber(balance.incoming)}.
          </>
        );
      },
      picture: seenBy(CAT, PAID),
    },
    {
      title: "Dan comes back",
      from: BACK - 100,
      at: BACK + 2000,
      say: "Dan's phone is charged, and the missing piece of his chain arrives.",
      see: (scene) => (
        <>
          The payment is <Fig name="cat">{verdictOf(scene, CAT)}</Fig>, and Cat can spend{" "}
          <Fig name="balance">{formatNumber(nodeOf(scene, CAT).balance.spendable)}</Fig>.
        </>
      ),
      picture: seenBy(CAT, PAID),
    },
  ]),
};
