import { Card, count, formatBytes, formatNumber } from "../../ui";
import { namer } from "../figures";
import { Payments } from "../Payments";
import { ANN, BOB, CAT, DAN, EVE } from "./cast";
import { Fig, type Lesson, listed, nodeOf, type Scene, showing, told } from "./lesson";
import { chains, explained, messages, pair } from "./pictures";

const PAID = 6000;
const link = `nodes=5&payments=0&do=2000:pay:Ann:Bob:300,2000:pay:Dan:Eve:50,5000:offline:Ann,${PAID}:pay:Bob:Cat:1200`;
const focus = { nodes: [CAT], explain: { node: CAT, id: null } };

function othersHeld(scene: Scene): string[] {
  const cat = nodeOf(scene, CAT);
  const others = cat.held.filter(({ owner }) => owner !== cat.key);
  return others.map(({ owner }) => namer(scene.moment)(owner));
}

export const proof: Lesson = {
  title: "Why a proof convinces",
  idea: "The receiver follows the money back, and trusts nobody on the way.",
  moral:
    "Every honest node would reach the same verdict, so nobody has to vote on it. That is implicit consensus.",
  steps: showing({ link, focus }, [
    {
      title: "Nobody has checked the payments",
      from: 1900,
      at: 3500,
      focus: { nodes: [ANN, BOB, CAT, DAN, EVE] },
      say: "The committee pins chains down, but it cannot tell good payments from bad. That is left to the one who cares most: the receiver. Here Ann pays Bob, and Dan pays Eve.",
      see: (scene) => (
        <>
          Bob has <Fig name="bob">{formatNumber(nodeOf(scene, BOB).balance.spendable)}</Fig>, in two{" "}
          <em>coins</em>: his opening balance, and Ann's payment.
        </>
      ),
      picture: chains,
      ask: {
        question: "Bob will spend both coins to pay Cat. Whose chains must she read to be sure?",
        options: ["Only Bob's", "Bob's and Ann's", "Everyone's"],
        outcome: (scene) => Math.min(othersHeld(scene).length - 1, 2),
      },
    },
    {
      title: "Follow the money",
      at: PAID + 2000,
      say: (
        <>
          A payment names the coins that it spends. Cat follows each back until she reaches a
          genesis. The chains on the way, with her own, are the payment's <em>proof</em>.
        </>
      ),
      see: (scene) => (
        <>
          She fetched the chains of <Fig name="held">{listed(othersHeld(scene))}</Fig>. What Dan and
          Eve did cannot affect this money, so she never learns of it.
        </>
      ),
      picture: explained,
    },
    {
      title: "Why whole chains?",
      at: PAID + 2000,
      say: "Seeing Ann's payment would not be enough: she might have spent that coin before. But a coin can only be spent in its owner's chain. So Cat reads that chain from its genesis on, and knows that there is no earlier spend anywhere.",
      see: ({ moment: { explanation } }) => (
        <>
          The payment passes{" "}
          <Fig name="passed">
            {explanation?.rules.filter(({ result }) => result === "passed").length} of{" "}
            {explanation?.rules.length}
          </Fig>{" "}
          rules, so it is <Fig name="verdict">{explanation?.verdict}</Fig>.
        </>
      ),
      picture: explained,
      ask: {
        question: "Ann went offline before Bob paid. So who gave Cat the chain of Ann?",
        options: [
          "Bob, who wants to be believed",
          "The committee",
          "Dan or Eve, as neutral parties",
        ],
        outcome: ({ moment }) => {
          const chunk = moment.story.filter(told(PAID, "proof")).find(({ to }) => to === CAT);
          return chunk?.from === BOB ? 0 : chunk?.from === null ? 1 : 2;
        },
      },
    },
    {
      title: "The messenger does not matter",
      from: PAID - 100,
      at: PAID + 1500,
      say: "Bob kept Ann's chain from when she paid him, and passes it on. Cat need not trust him. If he changed or left out one payment, the digests would no longer lead to the committee's receipt.",
      see: ({ moment }) => {
        const story = moment.story.filter(told(PAID, "proof"));
        const bytes = story.reduce((sum, it) => sum + (it.to === CAT ? (it.bytes ?? 0) : 0), 0);
        const fromAnn = moment.story.filter(({ at, from }) => at >= PAID && from === ANN);
        return (
          <>
            Cat received <Fig name="bytes">{formatBytes(bytes)}</Fig> of proof, and Ann sent{" "}
            <Fig name="ann">{count(fromAnn.length, "message")}</Fig>.
          </>
        );
      },
      picture: (scene) =>
        pair(
          messages(scene, told(PAID, "offer", "round", "receipt", "proof", "verdict")),
          <Card title="What Cat sees">
            <Payments payments={nodeOf(scene, CAT).payments} moment={scene.moment} />
          </Card>,
        ),
    },
  ]),
};
