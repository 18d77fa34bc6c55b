import { formatBytes, formatNumber, formatPercent } from "../../ui";
import { formatMean, meanBytes } from "../figures";
import { END } from "../playback";
import { PLAIN_SIDES } from "../sides";
import { chainsHeld, Fig, type Lesson, showing } from "./lesson";
import { sharding } from "./pictures";

const market = (nodes: number): string => `nodes=${nodes}&pattern=everyone&payments=30&amount=400`;
const [SMALL, LARGE] = [6, 12];

export const everyone: Lesson = {
  title: "The worst case",
  idea: "When everyone pays everyone, everyone holds every chain.",
  moral:
    "At worst this scales like an ordinary blockchain. Whatever it gains, it gains from trade being local.",
  steps: showing({ link: market(SMALL), sides: PLAIN_SIDES }, [
    {
      title: "No neighbours at all",
      at: 900,
      say: "So far, people paid the same few others. Take that away: now every payment goes to anyone, picked at random. Again we try both kinds of wallet.",
      picture: sharding,
      ask: {
        question: "Can rational wallets still keep the shards small?",
        options: [
          "No: a node ends up with nearly all chains",
          "Yes: it holds half of them at most",
        ],
        outcome: (scene) => (chainsHeld(scene) <= scene.moment.cast.length / 2 ? 1 : 0),
      },
    },
    {
      title: "The matrix fills",
      from: 900,
      at: END,
      say: "You hold the chain of everyone that you trade with. If that is everyone, no choice of coins can help much.",
      see: (scene) => (
        <>
          Of {scene.moment.cast.length} chains, a naive node holds{" "}
          <Fig name="oldest">{formatMean(chainsHeld({ moment: scene.naive }))}</Fig> and a rational
          one <Fig name="least">{formatMean(chainsHeld(scene))}</Fig>. Even the rational one stores{" "}
          <Fig name="share">{formatPercent(scene.moment.share)}</Fig> of all that was recorded, or{" "}
          <Fig name="bytes">{formatBytes(meanBytes(scene.moment))}</Fig>.
        </>
      ),
      picture: sharding,
      ask: {
        question:
          "In groups, doubling the network cost a node nothing. How many chains will it hold here?",
        options: ["About as many as before", "About twice as many"],
        outcome: (scene) => (chainsHeld(scene) > 1.5 * SMALL ? 1 : 0),
      },
    },
    {
      title: "Growth is no longer free",
      link: market(LARGE),
      sides: undefined,
      from: 900,
      at: END,
      say: "Each node must now check most payments, wherever they are made. So the whole network can go little faster than one node, however many join. The paper says so too: this is its lower bound.",
      see: (scene) => {
        const { validated, falsified, undecided } = scene.moment.class.totals;
        return (
          <>
            A rational node holds <Fig name="least">{formatMean(chainsHeld(scene))}</Fig> chains and{" "}
            <Fig name="share">{formatPercent(scene.moment.share)}</Fig> of all that was recorded,
            now <Fig name="bytes">{formatBytes(meanBytes(scene.moment))}</Fig>. Only the cost has
            changed: <Fig name="validated">{formatNumber(validated)}</Fig> payments were validated,
            and <Fig name="others">{falsified + undecided}</Fig> were not.
          </>
        );
      },
      picture: sharding,
    },
  ]),
};
