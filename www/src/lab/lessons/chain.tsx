import type { JSX } from "preact";
import { Banner, Card, Chain, classes, count, Field, formatNumber, Icon, short } from "../../ui";
import { ANN, BOB, CAT } from "./cast";
import { Enlarged } from "./Enlarged";
import { Fig, type Lesson, nodeOf, type Scene, showing } from "./lesson";
import { chains } from "./pictures";

const link = "nodes=3&payments=0&do=2000:pay:Ann:Bob:300,5000:pay:Cat:Ann:50";
const nodes = [ANN, BOB, CAT];

/** The blocks that do not hold the digest of the block before them. */
function brokenLinks({ moment }: Scene): number[] {
  const blocks = moment.tampering?.blocks ?? [];
  const broken = blocks.filter(({ previous }, at) => at > 0 && previous !== blocks[at - 1]?.digest);
  return broken.map(({ position }) => position);
}

/** The checkpoints that are no longer the ones that the committee included. */
function unknownCheckpoints(scene: Scene): number[] {
  const edited = scene.moment.tampering?.blocks ?? [];
  const changed = nodeOf(scene, ANN).chain.filter(
    ({ kind, digest }, at) => kind !== "transactions" && digest !== edited[at]?.digest,
  );
  return changed.map(({ position }) => position);
}

function tampered(scene: Scene): JSX.Element {
  const { moment, focus, look } = scene;
  const { chain } = nodeOf(scene, ANN);
  const { edit } = focus;
  const [broken, unknown] = [brokenLinks(scene), unknownCheckpoints(scene)];
  const refusal = moment.tampering?.refusal;
  return (
    <Enlarged width={34} height={edit ? 36 : 31}>
      <Card title="Ann's chain, as she shows it">
        {edit && (
          <Field label={`Ann says that she paid Bob ${edit.value}`}>
            <input
              type="range"
              min={10}
              max={600}
              step={10}
              defaultValue={edit.value}
              onInput={(event) =>
                look({ edit: { ...edit, value: event.currentTarget.valueAsNumber } })
              }
            />
          </Field>
        )}
        <Chain blocks={chain} label="Ann's chain" broken={[...broken, ...unknown]} />
        <Banner tone={refusal ? "bad" : "good"}>
          {refusal
            ? `A validator drops this chain, because ${refusal}.`
            : "A validator accepts this chain."}
        </Banner>
        <table class="digests small">
          <thead>
            <tr>
              <th scope="col">Position</th>
              <th scope="col">Points back to</th>
              <th scope="col">Own digest</th>
            </tr>
          </thead>
          <tbody>
            {moment.tampering?.blocks.map(({ position, previous, digest }, at) => (
              <tr key={position}>
                <th scope="row">
                  {position}{" "}
                  <span class="muted">{chain[at]?.kind.replace("transactions", "payment")}</span>
                </th>
                <td class={classes(broken.includes(position) && "wrong")}>
                  <code>{previous ? short(previous) : "–"}</code>
                  {broken.includes(position) && <Icon name="cross" />}
                </td>
                <td class={classes(digest !== chain[at]?.digest && "wrong")}>
                  <code>{short(digest)}</code>
                  {digest !== chain[at]?.digest && <span class="small"> new</span>}
                </td>
              </tr>
            ))}
          </tbody>
        </table>
      </Card>
    </Enlarged>
  );
}

export const chain: Lesson = {
  title: "Your own chain",
  idea: "There is no shared ledger, and still you cannot edit your past.",
  moral: "You alone write your chain, but you cannot rewrite it.",
  steps: showing({ link, focus: { nodes } }, [
    {
      title: "One chain each",
      at: 1900,
      say: "In Bitcoin, everyone keeps a copy of one chain that holds every payment. Here there is no such chain. Ann, Bob and Cat each start one of their own.",
      see: (scene) => (
        <>
          So far each chain is just its first block, the <em>genesis</em>, which gives its owner{" "}
          <Fig name="balance">{formatNumber(nodeOf(scene, ANN).balance.spendable)}</Fig> to spend.
        </>
      ),
      picture: chains,
      ask: {
        question: "Ann is about to pay Bob. Which chains will record it?",
        options: ["Only Ann's", "Ann's and Bob's", "All three"],
        outcome: (scene) => nodes.filter((node) => nodeOf(scene, node).chain.length > 1).length - 1,
      },
    },
    {
      title: "A payment is written twice",
      from: 1900,
      at: 3500,
      say: "Ann signs a payment and sends it to Bob. Each adds the identical payment to their own chain, in a block (a square), and closes it with a checkpoint (a circle).",
      see: (scene) => (
        <>
          Bob now has <Fig name="bob">{formatNumber(nodeOf(scene, BOB).balance.spendable)}</Fig>.
          Cat has recorded{" "}
          <Fig name="cat">{count(nodeOf(scene, CAT).payment_count, "payment")}</Fig>: it is none of
          her business, so it costs her nothing.
        </>
      ),
      picture: chains,
    },
    {
      title: "Every block points back",
      at: 7000,
      focus: { nodes: [ANN], edit: { node: ANN, value: 300, relink: false } },
      say: (
        <>
          Later Cat pays Ann, and Ann's chain grows. Each block holds the <em>digest</em> of the one
          before it: a fingerprint that changes completely if one bit of that block does.
        </>
      ),
      see: (scene) => (
        <>
          The block with her payment to Bob has the digest{" "}
          <Fig name="digest">{short(nodeOf(scene, ANN).chain[1]?.digest ?? "")}</Fig>, and the next
          one points back to{" "}
          <Fig name="held">{short(nodeOf(scene, ANN).chain[2]?.previous ?? "")}</Fig>.
        </>
      ),
      picture: (scene) => tampered({ ...scene, focus: { ...scene.focus, edit: null } }),
      ask: {
        question: "Ann wishes that she had paid Bob less, and edits the amount. What happens?",
        options: ["The next block no longer fits", "Nothing: it is her own chain"],
        outcome: (scene) => (brokenLinks(scene).length > 0 ? 0 : 1),
      },
    },
    {
      title: "Ann edits her past",
      at: 7000,
      focus: { nodes: [ANN], edit: { node: ANN, value: 30, relink: false } },
      say: "A new amount gives the block a new digest, but the next block still points to the old one. Move the slider: is there any amount that fits?",
      see: (scene) =>
        brokenLinks(scene).length > 0 ? (
          <>
            The chain breaks at position <Fig name="broken">{brokenLinks(scene).join(", ")}</Fig>.
            Anyone who recomputes the digests sees it.
          </>
        ) : (
          "This one fits, because it is what she really paid."
        ),
      picture: tampered,
      ask: {
        question: "Digests need no secret. Ann recomputes every later one too. Does that work?",
        options: ["Yes: every link fits again", "No: something outside her chain disagrees"],
        outcome: ({ moment }) => (moment.tampering?.refusal ? 1 : 0),
      },
    },
    {
      title: "Ann covers her tracks",
      at: 7000,
      focus: { nodes: [ANN], edit: { node: ANN, value: 30, relink: true } },
      say: "Digests alone cannot stop the owner of a chain. But Ann handed each checkpoint to a committee when she made it, and a chain only counts with the committee's receipt.",
      see: (scene) => (
        <>
          She has <Fig name="broken">{count(brokenLinks(scene).length, "broken link")}</Fig> now,
          but her repairs changed{" "}
          <Fig name="changed">{count(unknownCheckpoints(scene).length, "checkpoint")}</Fig>. Her
          receipts fit only the originals.
        </>
      ),
      picture: tampered,
    },
  ]),
};
