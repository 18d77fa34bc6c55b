import type { JSX } from "preact";
import type { PaymentView } from "../generated";
import { classes } from "./format";
import { Icon } from "./Icon";
import { DELIVERED, VERDICTS } from "./surfaces";

type JourneyProps = Pick<PaymentView, "journey" | "role" | "verdict" | "delivered">;

/** A payment's way from its signature to a verdict, or to its delivery if nobody has asked for one. */
export function Journey({ journey, role, verdict, delivered }: JourneyProps): JSX.Element {
  const decided = verdict !== "undecided";
  const look = delivered ? DELIVERED : VERDICTS[verdict];
  const steps = [
    { label: "Signed", done: journey.signed },
    // This is one chain's copy. The other party may not have recorded the payment yet.
    { label: role === "audited" ? "In a chain" : "In my chain", done: journey.recorded },
    { label: "Checkpointed", done: journey.checkpointed },
    ...(delivered
      ? [{ label: "Arrived", done: true }]
      : [
          { label: "Proof", done: journey.proof_collected },
          { label: "Verdict", done: decided },
        ]),
  ];
  const current = decided ? undefined : steps.find((step) => !step.done);
  return (
    <ol class={`journey plain muted tiny tone-${look.tone}`} aria-label="Journey">
      {steps.map((step) => (
        <li
          key={step.label}
          class={classes(step.done && "done")}
          aria-current={step === current ? "step" : undefined}
        >
          <span class="journey-dot disc">
            {step.done && <Icon name={step === steps.at(-1) ? look.icon : "check"} />}
          </span>
          {step.label}
          <span class="visually-hidden">{step.done ? ": done" : ": not done"}</span>
        </li>
      ))}
    </ol>
  );
}
