import type { JSX } from "preact";
import type { Outcome, Journey as Steps } from "../generated";
import { classes } from "./format";
import { Icon } from "./Icon";
import { VERDICTS } from "./surfaces";

/** A payment's way from its signature to a verdict. */
export function Journey({ journey, verdict }: { journey: Steps; verdict: Outcome }): JSX.Element {
  const decided = verdict !== "undecided";
  const steps = [
    { label: "Signed", done: journey.signed },
    { label: "Recorded", done: journey.recorded },
    { label: "Checkpointed", done: journey.checkpointed },
    { label: "Proof", done: journey.proof_collected },
    { label: "Verdict", done: decided },
  ];
  const current = decided ? undefined : steps.find((step) => !step.done);
  return (
    <ol class={`journey plain muted tiny tone-${VERDICTS[verdict].tone}`} aria-label="Journey">
      {steps.map((step) => (
        <li
          key={step.label}
          class={classes(step.done && "done")}
          aria-current={step === current ? "step" : undefined}
        >
          <span class="journey-dot disc">
            {step.done && <Icon name={step === steps.at(-1) ? VERDICTS[verdict].icon : "check"} />}
          </span>
          {step.label}
          <span class="visually-hidden">{step.done ? ": done" : ": not done"}</span>
        </li>
      ))}
    </ol>
  );
}
