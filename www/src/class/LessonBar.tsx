import type { JSX } from "preact";
import type { Course, Slide } from "../generated";
import { Button, ConfirmButton, Icon } from "../ui";
import { useKeys } from "../ui/remote";
import type { Presenter } from "./presenter";

const COURSES: [Course, string][] = [
  ["short", "10-minute lesson"],
  ["long", "45-minute lesson"],
];

/** The ways into the guided lesson, and what a teacher should know first. */
export function LessonChoice(props: { presenter: Presenter; onStart?: () => void }): JSX.Element {
  const start = (course: Course): void => {
    props.presenter.direct({ type: "start", course });
    props.onStart?.();
  };
  return (
    <div class="stack tight">
      <div class="row">
        {COURSES.map(([course, label]) => (
          <Button key={course} kind="primary" icon="play" onClick={() => start(course)}>
            {label}
          </Button>
        ))}
      </div>
      <p class="muted small">
        Press Next, or use a remote: each step sets the room up and tells the phones what to do.
        Some steps start a new network, with fresh balances and the same names.
      </p>
    </div>
  );
}

/** What the next press does. */
function nextLabel({ poll }: Slide): string {
  if (poll?.phase === "open") return "Next: show the tally";
  return poll?.phase === "closed" ? "Next: try it" : "Next";
}

interface LessonBarProps {
  slide: Slide;
  presenter: Presenter;
  /** Left out in the window of the notes. */
  onNotes?: () => void;
}

export function LessonBar({ slide, presenter, onNotes }: LessonBarProps): JSX.Element {
  const stop = (): void => presenter.direct({ type: "stop" });
  const forward = (): void => presenter.direct({ type: "next" });
  const back = (): void => presenter.direct({ type: "back" });
  // A key that is held down would race through the steps, and found a network on the way.
  useKeys({ forward: (key) => key.repeat || forward(), back: (key) => key.repeat || back() });
  const isLast = slide.step === slide.steps;
  return (
    <nav class="lesson-bar row small" aria-label="Steps">
      <Button small icon="left" onClick={back}>
        Back
      </Button>
      <span class="muted number">
        Step {slide.step} of {slide.steps}
      </span>
      <progress aria-hidden="true" value={slide.step} max={slide.steps} />
      {onNotes && (
        <Button small kind="quiet" onClick={onNotes}>
          My notes
        </Button>
      )}
      {isLast ? (
        <Button small kind="quiet" onClick={stop}>
          End lesson
        </Button>
      ) : (
        <ConfirmButton kind="quiet" confirm="End it now" onConfirm={stop}>
          End lesson
        </ConfirmButton>
      )}
      <Button kind="primary" small disabled={isLast} onClick={forward}>
        {nextLabel(slide)} <Icon name="right" />
      </Button>
    </nav>
  );
}
