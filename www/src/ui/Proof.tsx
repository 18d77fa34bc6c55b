import type { JSX } from "preact";
import type { Explanation, RuleResult } from "../generated";
import { Ancestry } from "./Ancestry";
import { count } from "./format";
import { Icon, type IconName } from "./Icon";
import { NodeName } from "./identity";
import { type Tone, VerdictBadge } from "./surfaces";
import { Named } from "./verbatim";

const RESULTS: Record<RuleResult, { word: string; tone: Tone; icon: IconName }> = {
  passed: { word: "holds", tone: "good", icon: "check" },
  failed: { word: "broken", tone: "bad", icon: "cross" },
  waiting: { word: "waiting for proof", tone: "wait", icon: "clock" },
  not_reached: { word: "not reached", tone: "neutral", icon: "minus" },
};

/** Why a payment has its verdict: its ancestry, each rule, and the chains that prove it. */
export function Proof({ explanation }: { explanation: Explanation }): JSX.Element {
  const { verdict, reason, rules, ancestry, truncated, frontier } = explanation;
  return (
    <div class="stack wraps">
      <p>
        <VerdictBadge verdict={verdict} /> <Named text={reason} />
      </p>
      <div class="stack tight">
        <h3 class="eyebrow">Where the money came from</h3>
        <Ancestry ancestry={ancestry} verdict={verdict} />
        {truncated && <p class="muted small">Only the nearest {ancestry.length} are drawn.</p>}
      </div>
      <div class="proof-columns">
        <div class="stack tight">
          <h3 class="eyebrow">The rules</h3>
          <ol class="proof-rules plain small" aria-label="Rules">
            {rules.map(({ number, title, result }) => (
              <li key={number} class={`tone-${RESULTS[result].tone}`} data-result={result}>
                <Icon name={RESULTS[result].icon} />
                <strong class="number">{number}.</strong>
                <span>
                  {title}
                  <span class="visually-hidden">: {RESULTS[result].word}</span>
                </span>
              </li>
            ))}
          </ol>
        </div>
        {frontier.length > 0 && (
          <div class="stack tight">
            <h3 class="eyebrow">The proof: {count(frontier.length, "chain")}</h3>
            <ul class="proof-chains plain small" aria-label="Chains in the proof">
              {frontier.map(({ owner, name, blocks, messages }) => (
                <li key={owner}>
                  <NodeName of={owner} name={name} />
                  <span class="muted number end">
                    {count(blocks, "block")}, {count(messages, "payment")}
                  </span>
                </li>
              ))}
            </ul>
          </div>
        )}
      </div>
    </div>
  );
}
