/** The guided lesson on a phone: what to do now, and the question on the projector. */

import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import type { Handout, NodeView, Poll, Slide, Task } from "../generated";
import { Button } from "../ui";
import { Options } from "../ui/Options";
import { answer, pressed } from "./classroom";
import { opened } from "./Payments";
import { renaming } from "./Wallet";

function show(card: string): () => void {
  return () => {
    const element = document.querySelector<HTMLElement>(`.card.${card}`);
    element?.scrollIntoView({ behavior: "smooth" });
    element?.querySelector<HTMLElement>("select, button")?.focus({ preventScroll: true });
  };
}

/** The button that takes a student to where the instruction is carried out. */
function shortcut(task: Task, node: NodeView): [string, () => void] | undefined {
  const latest = node.payments.find(({ verdict }) => verdict === "validated") ?? node.payments[0];
  const pay: [string, () => void] = ["Send money", show("pay")];
  const shortcuts: Partial<Record<Task, [string, () => void]>> = {
    name: ["Choose my name", () => (renaming.value = true)],
    pay,
    proof: latest ? ["Open a payment", () => (opened.value = latest.id)] : pay,
    chain: ["Show my chain", show("own-chain")],
    holdings: ["Show the chains I hold", show("held-chains")],
    peers: ["Show who is here", show("who-is-here")],
    cheat: ["Show the cheats", show("cheats")],
  };
  return shortcuts[task];
}

interface LessonProps {
  slide: Slide;
  counted: Handout["answer"];
  node: NodeView;
}

export function Lesson({ slide, counted, node }: LessonProps): JSX.Element {
  const { poll, step, steps, title, instruction, task } = slide;
  const asking = poll?.phase === "open" && poll.id;
  useEffect(() => scrollTo(0, 0), [step, poll?.phase]);
  useEffect(() => {
    if (asking === false) return;
    for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  }, [asking]);
  const [label, go] = shortcut(task, node) ?? [];
  return (
    <section class="card lesson-card" aria-label="Lesson" data-testid="lesson" data-step={step}>
      <div class="stack tight" aria-live="polite">
        <p class="eyebrow">
          {step} of {steps} · {title}
        </p>
        {poll?.phase === "open" && <p class="muted small">{slide.say}</p>}
        {poll?.phase === "decided" && (
          <p
            class={`lesson-result tone-${counted === poll.right ? "good" : "accent"}`}
            data-testid="answer"
          >
            {verdict(poll, counted, instruction)}
          </p>
        )}
        <h2>{poll && poll.phase !== "decided" ? poll.question : instruction}</h2>
      </div>
      {go && (
        <Button kind="primary" onClick={go}>
          {label}
        </Button>
      )}
      {poll && poll.phase !== "decided" && (
        <>
          <Ballot poll={poll} counted={counted} />
          <p class="small" role="status" data-testid="answer">
            {verdict(poll, counted, instruction)}
          </p>
        </>
      )}
    </section>
  );
}

function chosenIn(poll: Poll, counted: number | null): number | null {
  const last = pressed.value;
  return poll.phase === "open" && last?.question === poll.id ? last.option : counted;
}

function Ballot({ poll, counted }: { poll: Poll; counted: number | null }): JSX.Element {
  const choose = poll.phase === "open" ? (option: number) => answer(poll.id, option) : undefined;
  return <Options poll={poll} chosen={chosenIn(poll, counted)} onChoose={choose} />;
}

function verdict(poll: Poll, counted: number | null, instruction: string): string {
  const quoted = (option: number | null): string => `“${poll.options[option ?? -1]}”`;
  const chosen = chosenIn(poll, counted);
  if (poll.phase === "open") {
    if (chosen === null) return instruction;
    return chosen === counted ? "Counted. You can still change it." : "Sending…";
  }
  const yours = counted === null ? "" : `You said ${quoted(counted)}. `;
  if (poll.right === null) return yours + instruction;
  const lead = counted === poll.right ? "You were right:" : `${yours}The network says:`;
  return `${lead} ${quoted(poll.right)}. ${poll.finding}`;
}
