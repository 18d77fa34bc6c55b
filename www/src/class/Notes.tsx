/** The presenter's own window: what to say and to expect, which the projector never shows. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Note, Stage } from "../generated";
import { formatClock } from "../record/words";
import { Button, Card } from "../ui";
import { linkSetting } from "../ui/link";
import { LessonBar, LessonChoice } from "./LessonBar";
import type { Presenter } from "./presenter";

export const SHOWS_NOTES = linkSetting("notes") !== null;

/** A window that this page opens inherits the secret. Returns whether the browser allowed it. */
export function openNotes(): boolean {
  return window.open("?notes", "tacit-notes", "width=560,height=760") !== null;
}

interface NotesProps {
  stage: Stage;
  outline: Note[];
  presenter: Presenter;
}

export function Notes({ stage, outline, presenter }: NotesProps): JSX.Element {
  // The window may well open on the projector.
  const [covered, setCovered] = useState(true);
  const { slide } = stage;
  if (!slide) return <LessonChoice presenter={presenter} />;
  const [current, coming] = outline.slice(slide.step - 1);
  if (covered) {
    return (
      <Card title="Your notes" class="notes">
        <p>
          They hold the answers. Move this window to a screen that only you can see. If the
          projector mirrors your screen, print them instead.
        </p>
        <div class="row">
          <Button kind="primary" onClick={() => setCovered(false)}>
            Show the notes
          </Button>
          <Button onClick={() => print()}>Print</Button>
        </div>
        <Plan outline={outline} class="printed" />
      </Card>
    );
  }
  return (
    <div class="notes stack">
      <LessonBar slide={slide} presenter={presenter} />
      <Card
        title={slide.title}
        hint={`Due ${formatClock(1000 * (current?.at ?? 0))} into the lesson`}
      >
        <p class="notes-now" data-testid="notes">
          {current?.notes}
        </p>
        <p class="muted small">
          {slide.poll && `${stage.answered} of ${stage.phones} have answered. `}
          Phones read: “{slide.instruction}” {coming && `Then comes “${coming.title}”.`}
        </p>
      </Card>
      <Card title="The whole lesson">
        <Plan outline={outline} />
      </Card>
    </div>
  );
}

function Plan({ outline, ...rest }: { outline: Note[]; class?: string }): JSX.Element {
  return (
    <ol class={`notes-plan small ${rest.class ?? ""}`}>
      {outline.map(({ title, at, notes }) => (
        <li key={title}>
          <strong>{title}</strong> <span class="muted number">{formatClock(1000 * at)}</span>
          <p>{notes}</p>
        </li>
      ))}
    </ol>
  );
}
