/** Walks through a lesson: words on one side, the running simulation on the other. */

import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Focus } from "../generated";
import { Button, classes, Empty, Icon } from "../ui";
import { useKeys } from "../ui/remote";
import { ErrorPage } from "./ErrorPage";
import { prefersReducedMotion, usePlayback } from "./hooks";
import { LESSONS } from "./lessons";
import type { Lesson, Question, Scene, Step } from "./lessons/lesson";
import { END, NO_FOCUS, type Shot } from "./playback";
import { lessonAddress, runAddress } from "./route";
import { useUnseenQuestion } from "./useUnseenQuestion";

/** About how long a step's run takes to watch, and the speed of one that goes to its end. */
const WATCH_MS = 3500;
const LONG_RUN_SPEED = 8;

/** A shot that remembers its step, since frames arrive a little after the words change. */
type StepShot = Shot & { step: Step };

/** A question, and the option that the viewer has chosen. */
type Asked = { ask: Question; guess: number | undefined };

function Ask({ ask, guess, onGuess }: Asked & { onGuess: (guess: number) => void }): JSX.Element {
  return (
    <fieldset class="lesson-ask stack tight">
      <legend>
        <span class="eyebrow">Predict</span> {ask.question}
      </legend>
      {ask.options.map((option, place) => (
        <Button key={option} aria-pressed={place === guess} onClick={() => onGuess(place)}>
          <span class="lesson-letter" aria-hidden="true">
            {"ABC"[place]}
          </span>
          {option}
        </Button>
      ))}
    </fieldset>
  );
}

function Reveal({ ask, guess, outcome }: Asked & { outcome: number }): JSX.Element {
  const lead =
    guess === undefined
      ? "The answer:"
      : guess === outcome
        ? "As you predicted:"
        : `You said “${ask.options[guess]}”. The run says:`;
  return (
    <p class={`lesson-reveal tone-${guess === outcome ? "good" : "accent"}`}>
      <Icon name={guess === outcome ? "check" : "info"} />
      <span>
        {lead} <strong data-testid="outcome">{ask.options[outcome]}</strong>
      </span>
    </p>
  );
}

interface LessonProps {
  lesson: Lesson;
  place: { lesson: number; step: number };
}

export function LessonPage({ lesson, place }: LessonProps): JSX.Element | null {
  const playback = usePlayback();
  const index = place.step - 1;
  const step = lesson.steps[index];
  const [guesses, setGuesses] = useState<Record<number, number>>({});
  const cameFrom = useRef(index);
  // Judged once, on arrival: playing with the picture afterwards does not change what came true.
  const outcomes = useRef(new Map<Step, number>());

  const show = (step: Step, focus: Partial<Focus> = {}): void => {
    const { link, sides } = step;
    const shot: StepShot = { step, link, sides, focus: { ...NO_FOCUS, ...step.focus, ...focus } };
    playback.show(shot);
  };
  const replay = ({ from, at }: Step): void => {
    playback.speed.value = at === END ? LONG_RUN_SPEED : (at - (from ?? 0)) / WATCH_MS;
    playback.seek(from ?? 0);
    playback.play(at);
  };
  useLayoutEffect(() => {
    if (!step) return;
    show(step);
    if (step.from !== undefined && index > cameFrom.current && !prefersReducedMotion())
      replay(step);
    else playback.seek(step.at);
    cameFrom.current = index;
  }, [step]);

  const last = index === lesson.steps.length - 1;
  const following = LESSONS[place.lesson];
  const onward = following ? lessonAddress(place.lesson + 1) : "#/exercises";
  const preceding = LESSONS[place.lesson - 2];
  const backward = preceding ? lessonAddress(place.lesson - 1, preceding.steps.length) : "#/";
  const next = (): void =>
    location.assign(last ? onward : lessonAddress(place.lesson, place.step + 1));
  const back = (): void =>
    location.assign(index > 0 ? lessonAddress(place.lesson, index) : backward);
  const unseen = useUnseenQuestion(index);
  // Nothing is jumped over unseen: a press first ends a run, or brings up a question that is below
  // the fold.
  const question = guesses[index] === undefined ? unseen : null;
  const forward = (): void => {
    if (step && playback.playing.value) playback.seek(step.at);
    else if (question) question.bringUp();
    else next();
  };
  useKeys({ forward, toggle: forward, back });

  if (playback.failure.value) return <ErrorPage cause={playback.failure.value} />;
  if (!step) return null;
  const frame = playback.frame.value;
  const shown = (frame?.shot as StepShot | undefined)?.step;
  const scene: Scene | null = frame && {
    moments: frame.moments,
    moment: frame.moments.at(-1) ?? frame.moments[0],
    naive: frame.moments[0],
    focus: frame.shot.focus,
    running: !frame.resting,
    look: (focus) => show(step, focus),
  };
  const there = ({ arrived, now, end }: Scene["moment"]): boolean =>
    arrived && now === Math.min(step.at, end);
  const result = shown === step && scene?.moments.every(there) ? scene : null;
  const asked = lesson.steps[index - 1]?.ask;
  if (asked && result && !outcomes.current.has(step))
    outcomes.current.set(step, asked.outcome(result));
  const outcome = outcomes.current.get(step);

  return (
    <div
      class={classes("lesson stack", step.sides && "compared")}
      data-step={result ? place.step : 0}
    >
      <div class="lesson-words stack">
        <header>
          <h1 class="eyebrow">
            Lesson {place.lesson}: {lesson.title}
          </h1>
          <h2>{step.title}</h2>
        </header>
        <div class="stack" aria-live="polite">
          {asked && result && outcome !== undefined && (
            <Reveal ask={asked} guess={guesses[index - 1]} outcome={outcome} />
          )}
          {(result || !asked) && <p>{step.say}</p>}
          {result ? (
            step.see && <p data-testid="result">{step.see(result)}</p>
          ) : (
            <p class="muted">
              {asked && `${asked.question} `}
              Watch…
              <progress
                aria-hidden="true"
                value={shown === step && scene ? scene.moment.now - (step.from ?? 0) : 0}
                max={Math.min(step.at, scene?.moment.end ?? END) - (step.from ?? 0)}
              />
            </p>
          )}
        </div>
      </div>
      <div class="lesson-picture">
        {scene && shown ? shown.picture(scene) : <Empty>Starting the nodes…</Empty>}
      </div>
      <div class="lesson-after stack">
        {result && step.ask && (
          <Ask
            ask={step.ask}
            guess={guesses[index]}
            onGuess={(guess) => setGuesses({ ...guesses, [index]: guess })}
          />
        )}
        {result && last && (
          <>
            <p class="lesson-moral">{lesson.moral}</p>
            <a href={runAddress(step.sides, result.moment.link, result.moment.now)}>
              Take over this run
            </a>
          </>
        )}
      </div>
      <nav class="lesson-nav line" aria-label="Steps" data-repeats>
        <Button icon="left" onClick={back}>
          Back
        </Button>
        <span class="muted small number centred">
          {place.step} of {lesson.steps.length}
        </span>
        {step.from !== undefined && (
          <Button
            kind="quiet"
            icon="restart"
            aria-label="Replay"
            title="Replay"
            onClick={() => replay(step)}
          />
        )}
        <Button kind="primary" class={classes(question && "downwards")} onClick={forward}>
          {question ? "Predict" : last ? (following ? "Next lesson" : "Exercises") : "Next"}{" "}
          <Icon name="right" />
        </Button>
      </nav>
    </div>
  );
}
