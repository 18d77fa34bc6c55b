import type { JSX } from "preact";
import type { Episode } from "../../generated";
import { count, formatBytes } from "../../ui";
import { ANN, BOB, DAN } from "./cast";
import { Fig, type Lesson, nodeOf, type Scene, showing, told } from "./lesson";
import { chains, chainsCard, messages, pair } from "./pictures";

const [ONE, MANY, FORK] = [2000, 5000, 30_000];
const burst = Array<string>(20).fill(`${MANY}:pay:Ann:Bob:5`).join();
const link = `nodes=4&payments=0&do=${ONE}:pay:Ann:Bob:300,${burst},${FORK}:fork_chain:Ann:Bob`;
const focus = { nodes: [ANN, BOB, DAN] };

function picture(since: number, ...more: Episode["kind"][]): (scene: Scene) => JSX.Element {
  const shown = told(since, "checkpoint", "round", "receipt", ...more);
  return (scene) =>
    pair(
      messages(scene, (it) => shown(it) && !(it.kind === "evidence" && it.from !== null)),
      chainsCard(scene),
    );
}

/** The bytes that Ann sent as one kind of message, in the two seconds from `since`. */
function sent({ moment }: Scene, kind: Episode["kind"], since: number): number {
  const hers = moment.story.filter(told(since, kind)).filter((it) => it.from === ANN);
  return hers.reduce((sum, { at, bytes }) => sum + (at < since + 2000 ? (bytes ?? 0) : 0), 0);
}

const roundsSince = ({ moment }: Scene, since: number): number =>
  moment.rounds.filter(({ at }) => at >= since).length;

export const rounds: Lesson = {
  title: "Checkpoints and rounds",
  idea: "The committee agrees on fingerprints, and never sees a payment.",
  moral: "Consensus costs the same for one payment as for a thousand, so it sets no limit on them.",
  steps: showing({ link, focus }, [
    {
      title: "A checkpoint stands for everything before it",
      from: ONE - 100,
      at: ONE + 20,
      say: (
        <>
          Ann pays Bob. Until her block is pinned down it is only her word, so it is drawn dashed.
          She closes it with a <em>checkpoint</em>, which holds its digest, and sends that to the{" "}
          <em>committee</em>: a few servers that are not nodes.
        </>
      ),
      see: (scene) => (
        <>
          The committee gets <Fig name="one">{formatBytes(sent(scene, "checkpoint", ONE))}</Fig>. It
          learns neither the amount nor who is paid.
        </>
      ),
      picture: picture(ONE, "offer"),
    },
    {
      title: "A round fixes it for good",
      from: ONE + 20,
      at: ONE + 1000,
      say: (
        <>
          The committee agrees on the list of waiting checkpoints. That is a <em>round</em>. Each
          owner gets a <em>receipt</em>, which shows anyone that their checkpoint is on the list.
        </>
      ),
      see: ({ moment: { rounds, class: view } }) => (
        <>
          Round {rounds.at(-1)?.number} included{" "}
          <Fig name="included">{count(rounds.at(-1)?.checkpoints.length ?? 0, "checkpoint")}</Fig>,
          and{" "}
          <Fig name="signers">
            {rounds.at(-1)?.signers} of {view.committee.seats.length}
          </Fig>{" "}
          committee members signed it. The blocks turn solid: they are <em>confirmed</em>.
        </>
      ),
      picture: picture(ONE, "offer"),
      ask: {
        question:
          "Next Ann makes twenty payments at once. How much will she send to the committee?",
        options: ["Twenty times as much", "A little more", "The same as for one"],
        outcome: (scene) => {
          const growth = sent(scene, "checkpoint", MANY) / sent(scene, "checkpoint", ONE);
          return growth <= 1 ? 2 : growth < 10 ? 1 : 0;
        },
      },
    },
    {
      title: "Twenty payments, one checkpoint",
      from: MANY - 100,
      at: MANY + 1000,
      say: "The payments go into one block. A digest has the same length whatever it stands for, and so has a checkpoint.",
      see: (scene) => (
        <>
          To Bob she sent <Fig name="offers">{formatBytes(sent(scene, "offer", MANY))}</Fig>, up
          from {formatBytes(sent(scene, "offer", ONE))}. To the committee she sent{" "}
          <Fig name="many">{formatBytes(sent(scene, "checkpoint", MANY))}</Fig>, and for one payment{" "}
          <Fig name="one">{formatBytes(sent(scene, "checkpoint", ONE))}</Fig>.
        </>
      ),
      picture: picture(MANY, "offer"),
    },
    {
      title: "Doing nothing is free",
      at: FORK - 1000,
      say: "Now nobody pays for a while. A round runs only when a checkpoint is waiting, and it never waits for a node.",
      see: (scene) => (
        <>
          In {Math.round((scene.moment.now - MANY - 1000) / 1000)} quiet seconds there were{" "}
          <Fig name="idle">{count(roundsSince(scene, MANY + 1000), "round")}</Fig>. Dan took no part
          in anything, and his chain still has{" "}
          <Fig name="dan">{count(nodeOf(scene, DAN).chain.length, "block")}</Fig>.
        </>
      ),
      picture: chains,
      ask: {
        question:
          "To undo the twenty payments, Ann signs a rival to her last checkpoint. What happens?",
        options: ["The committee turns it down", "The newer checkpoint wins"],
        outcome: ({ moment }) => (moment.story.some(told(FORK, "exclusion")) ? 0 : 1),
      },
    },
    {
      title: "One chain, one history",
      from: FORK - 100,
      at: FORK + 1000,
      say: "Each checkpoint names the one before it, and the committee lets only one follow any other. That is all it is for: everyone who reads Ann's chain reads the same chain.",
      see: (scene) => (
        <>
          It excluded{" "}
          <Fig name="excluded">
            {count(scene.moment.story.filter(told(FORK, "exclusion")).length, "checkpoint")}
          </Fig>{" "}
          as a fork. Ann signed both rivals, so together they are evidence against her.
        </>
      ),
      picture: picture(FORK, "exclusion", "evidence"),
    },
  ]),
};
