/** A cheat as a short story: who tried what, who noticed, and by which rule. */

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Cheat, CheatScene, Flaw, Offence } from "../generated";
import { Badge, Button, Empty, isolate } from "../ui";

/** How long a scene stays over the other pictures. */
const SHOWN_MS = 30_000;

const DEEDS: Record<Cheat, (victim: string) => string> = {
  spend_twice: (victim) => `paid ${victim} twice with the same coin`,
  invent_money: (victim) => `paid ${victim} with money that never existed`,
  forge_signature: (victim) => `sent ${victim} a payment in someone else's name`,
  fork_chain: () => "signed two versions of one chain",
  rewrite_block: (victim) => `showed ${victim} a chain with an old payment changed`,
  withhold_proof: (victim) => `paid ${victim}, and kept the proof back`,
  false_proof: (victim) => `showed ${victim} a fake receipt from the committee`,
};

/** What the victim finds, and the rule behind that. */
const FINDS: Record<Cheat, [string, string]> = {
  spend_twice: ["found the earlier payment in the payer's chain", "A coin can be spent only once."],
  invent_money: ["added up the coins, and they fell short", "A payment's coins must add up."],
  forge_signature: [
    "checked the signature, and it is wrong",
    "Only its owner can sign for a coin.",
  ],
  fork_chain: ["turned the second version down", "A chain can have only one history."],
  rewrite_block: [
    "recomputed the fingerprints, and they do not fit",
    "A chain must lead to the checkpoint that the committee has.",
  ],
  withhold_proof: ["asked for the proof, and is still waiting", "No proof, no money."],
  false_proof: [
    "checked the committee's signatures, and they are wrong",
    "A chain counts only with the committee's receipt.",
  ],
};

const BY_OFFENCE: Partial<Record<Offence, Cheat>> = {
  fork: "fork_chain",
  double_spend: "spend_twice",
  invented_money: "invent_money",
};

function byFlaw(flaw: Flaw): Cheat | undefined {
  if (flaw.type === "rule") return ({ 2: "spend_twice", 4: "invent_money" } as const)[flaw.number];
  const cheats = {
    forgery: "forge_signature",
    altered_chain: "rewrite_block",
    false_receipt: "false_proof",
    no_proof: "withhold_proof",
  } as const;
  return cheats[flaw.type];
}

function Story({ scene }: { scene: CheatScene }): JSX.Element {
  const { evidence, flaw, ongoing } = scene;
  const cheat = (evidence && BY_OFFENCE[evidence]) ?? scene.cheat ?? (flaw && byFlaw(flaw));
  const cheater = scene.cheater ? isolate(scene.cheater) : "Someone";
  const victim = scene.victim && isolate(scene.victim);
  const deed = cheat
    ? DEEDS[cheat](victim ?? "another node")
    : "signed a payment that is not valid";
  const [found, rule] = (cheat && FINDS[cheat]) ?? [
    "checked it",
    "A payment must pass every rule.",
  ];
  const finder = cheat === "fork_chain" ? "The committee" : (victim ?? "The receiver");
  return (
    <article class="scene stack" data-testid="scene" data-cheat={cheat}>
      <h3 class="wraps">
        {cheater} {deed}.
      </h3>
      {(evidence || flaw) && (
        <dl class="wraps">
          <dt>Noticed</dt>
          <dd>
            {finder} {found}.
          </dd>
          <dt>The rule</dt>
          <dd>{rule}</dd>
        </dl>
      )}
      <p class="scene-standing wraps">
        {evidence ? (
          <>
            <Badge tone="bad">Evidence</Badge> The cheater's own signatures prove it. Every node now
            refuses its payments.
          </>
        ) : flaw ? (
          <>
            <Badge tone="wait">Only their word</Badge> Nothing signed shows who did it, so nobody is
            blacklisted. The cheat gained nothing.
          </>
        ) : (
          <>
            <Badge>Its own word</Badge> Nobody has noticed yet.
          </>
        )}
        {ongoing && <strong> It is still at it.</strong>}
      </p>
    </article>
  );
}

/** The latest cheats, for a step that is about them. */
export function CheatScenes({ scenes }: { scenes: CheatScene[] }): JSX.Element {
  const caught = scenes.filter(({ evidence }) => evidence).length;
  return (
    <section class="card scenes" aria-label="Cheats">
      {scenes.length === 0 && <Empty>Nobody has cheated yet.</Empty>}
      {scenes.length > 1 && (
        <p class="muted">
          {scenes.length} cheats, {caught} with evidence
        </p>
      )}
      <div class="scenes-list stack" tabIndex={scenes.length > 0 ? 0 : undefined}>
        {scenes.map((scene) => (
          <Story key={scene.number} scene={scene} />
        ))}
      </div>
    </section>
  );
}

/** The newest cheat, over whatever else is shown: for a while, or for as long as it goes on. */
export function CheatFlash({ scenes }: { scenes: CheatScene[] }): JSX.Element {
  const [newest] = scenes;
  // What happened before this picture came up is no news.
  const [faded, setFaded] = useState(newest?.number);
  const [dismissed, setDismissed] = useState<number[]>([]);
  useEffect(() => {
    const timer = setTimeout(() => setFaded(newest?.number), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [newest?.number]);
  const scene = scenes.find(
    ({ number, ongoing }, place) =>
      !dismissed.includes(number) && (ongoing || (place === 0 && number !== faded)),
  );
  return (
    <div class="flash announced" aria-live="polite">
      {scene && (
        <div class="card">
          <Story scene={scene} />
          <Button
            kind="quiet"
            small
            icon="cross"
            aria-label="Dismiss this cheat"
            onClick={() => setDismissed([...dismissed, scene.number])}
          />
        </div>
      )}
    </div>
  );
}
