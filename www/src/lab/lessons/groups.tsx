import { count, formatBytes, formatNumber, formatPercent } from "../../ui";
import { formatMean, meanBytes } from "../figures";
import { ANN, EVE } from "./cast";
import { chainsHeld, Fig, type Lesson, listed, nodeOf, showing } from "./lesson";
import { sharding } from "./pictures";

const [DONE, ACROSS] = [18_000, 19_000];
const town = (nodes: number): string => `nodes=${nodes}&pattern=groups&payments=15&amount=400`;
const small = `${town(16)}&do=${ACROSS}:pay:Ann:Eve:100`;

export const groups: Lesson = {
  title: "Groups shard themselves",
  idea: "Nobody assigns shards. They follow from who pays whom.",
  moral:
    "While trade stays within groups, what a node stores depends on its group, not on the size of the network.",
  steps: showing({ link: small }, [
    {
      title: "Who holds what",
      at: 900,
      say: "A node keeps only the chains that its proofs needed. The matrix has a row for each node, and a filled cell for each chain that it holds. In an ordinary blockchain everyone stores everything, and every cell would be filled.",
      see: (scene) => (
        <>
          Nobody has paid yet, so each of the {scene.moment.cast.length} nodes holds{" "}
          <Fig name="chains">{count(chainsHeld(scene), "chain")}</Fig>: its own.
        </>
      ),
      picture: sharding,
      ask: {
        question:
          "They now trade in groups of four friends, again and again. How many chains will each hold?",
        options: ["Two", "Four", "More and more, up to all sixteen"],
        outcome: (scene) => (chainsHeld(scene) <= 2 ? 0 : chainsHeld(scene) <= 4 ? 1 : 2),
      },
    },
    {
      title: "Shards appear",
      from: 900,
      at: DONE,
      say: (
        <>
          Money that stays among friends has only ever been in their chains, so no proof leads
          outside. Each coloured square in the matrix is a <em>shard</em>: nodes that hold each
          other's chains. The protocol was never told about it.
        </>
      ),
      see: (scene) => (
        <>
          After <Fig name="validated">{formatNumber(scene.moment.class.totals.validated)}</Fig>{" "}
          validated payments a node holds <Fig name="chains">{formatMean(chainsHeld(scene))}</Fig>{" "}
          chains. That is <Fig name="share">{formatPercent(scene.moment.share)}</Fig> of everything
          recorded, or <Fig name="bytes">{formatBytes(meanBytes(scene.moment))}</Fig>.
        </>
      ),
      picture: sharding,
      ask: {
        question:
          "Twice as many nodes make twice as many payments. How many chains does each hold then?",
        options: ["Still four", "Eight"],
        outcome: (scene) => (chainsHeld(scene) <= 4 ? 0 : 1),
      },
    },
    {
      title: "Twice the network, the same load",
      link: town(32),
      from: 900,
      at: DONE,
      say: "Each new group does its own checking and its own storing. So the network's throughput grows with its size, which is the paper's headline.",
      see: (scene) => (
        <>
          In the same time{" "}
          <Fig name="validated">{formatNumber(scene.moment.class.totals.validated)}</Fig> payments
          were validated. A node holds <Fig name="chains">{formatMean(chainsHeld(scene))}</Fig>{" "}
          chains, or <Fig name="bytes">{formatBytes(meanBytes(scene.moment))}</Fig>, which is now
          only <Fig name="share">{formatPercent(scene.moment.share)}</Fig> of the whole.
        </>
      ),
      picture: sharding,
    },
    {
      title: "Shards have no walls",
      from: ACROSS - 100,
      at: ACROSS + 2000,
      focus: { nodes: [ANN, EVE] },
      say: "Back among the sixteen, Ann pays Eve, who is in another group. It is an ordinary payment, with no special protocol between shards. Only its proof is larger.",
      see: (scene) => {
        const { held, payments, peers } = nodeOf(scene, EVE);
        const brought = held.filter(({ brought_by }) => brought_by?.id === payments[0]?.id);
        const names = peers.filter(({ key }) => brought.some(({ owner }) => owner === key));
        return (
          <>
            Eve finds it <Fig name="verdict">{payments[0]?.verdict}</Fig>. It brought her the chains
            of <Fig name="brought">{listed(names.map(({ name }) => name))}</Fig>, through which that
            money had passed, so she holds <Fig name="eve">{held.length}</Fig>.
          </>
        );
      },
      picture: sharding,
    },
  ]),
};
