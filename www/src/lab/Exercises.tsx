/** Ledger files as exercises: guess each verdict, then see the rule that decides it. */

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Exercise, Outcome } from "../generated";
import {
  Badge,
  Banner,
  Button,
  Card,
  classes,
  download,
  Empty,
  Field,
  FileButton,
  formatNumber,
  Icon,
  keepNames,
  messageOf,
  NodeName,
  Proof,
  Select,
  VERDICTS,
} from "../ui";
import { ErrorPage } from "./ErrorPage";
import { SIMULATOR } from "./simulator";

const FILES = import.meta.glob<string>("../../../examples/ledgers/*.json", {
  query: "?raw",
  import: "default",
  eager: true,
});

/**
 * A file's name gives its answer away, so the page shows and links to numbers only. The plain ones
 * come first. A file that is not listed comes last, and so changes no number.
 */
const ORDER = [
  "passed-on",
  "double-spend",
  "no-checkpoint-yet",
  "money-from-nowhere",
  "absent-receiver",
  "circular-funding",
  "double-spend-of-an-unclaimed-payment",
  "forged-signature",
  "recorded-twice",
  "same-source-twice",
  "someone-elses-coin",
  "source-comes-later",
  "two-faces",
  "undecided-source",
  "wrap-around",
];
const rank = (name: string): number => (ORDER.includes(name) ? ORDER.indexOf(name) : ORDER.length);
const BUILT_IN = Object.entries(FILES)
  .map(([path, text]) => ({ name: path.replace(/^.*\/|\.json$/g, ""), text }))
  .sort((a, b) => rank(a.name) - rank(b.name));
const CHOICES = BUILT_IN.map((_, place): [number, string] => [place + 1, `Exercise ${place + 1}`]);
const addressOf = (number: number): string => `#/exercises/${number}`;

const MAX_FILE_BYTES = 1 << 20;

function Ledger({ exercise }: { exercise: Exercise }): JSX.Element {
  return (
    <ul class="plain ledger stack">
      {exercise.chains.map(({ name, entries }, place) => (
        <li key={place}>
          <bdi>{name}</bdi>
          <ol class="plain row small" aria-label={`${name}'s chain`}>
            {["genesis", ...entries].map((entry, at) => {
              const confirmed = at <= entries.lastIndexOf("checkpoint") + 1;
              return at === 0 || entry === "checkpoint" ? (
                <li key={at} class="ledger-checkpoint" title={entry}>
                  <Icon name="check" />
                  <span class="visually-hidden">{entry}</span>
                </li>
              ) : (
                <li key={at} class={classes("ledger-payment", !confirmed && "unconfirmed")}>
                  <bdi>{entry}</bdi>
                  {!confirmed && <span class="visually-hidden">, not confirmed</span>}
                </li>
              );
            })}
          </ol>
        </li>
      ))}
    </ul>
  );
}

interface VerdictQuestionProps {
  payment: Exercise["payments"][number];
  guess: Outcome | undefined;
  onGuess: (guess: Outcome) => void;
}

function VerdictQuestion({ payment, guess, onGuess }: VerdictQuestionProps): JSX.Element | null {
  const { explanation, serial, sources, forged, expected } = payment;
  const [it] = explanation.ancestry;
  if (!it) return null;
  const right = guess === explanation.verdict;
  return (
    <Card
      title={it.label}
      class="verdict-question"
      actions={
        guess && (
          <Badge tone={right ? "good" : "bad"} icon={right ? "check" : "cross"}>
            {right ? "Right" : "Not quite"}
          </Badge>
        )
      }
    >
      <p class="row">
        <NodeName of={it.sender} name={it.sender_name} /> pays
        <NodeName of={it.receiver} name={it.receiver_name} />
        <strong class="number">{formatNumber(it.value)}</strong> and keeps
        <strong class="number">{formatNumber(it.change)}</strong>
      </p>
      <p class="muted small">
        <bdi>{it.sender_name}</bdi>'s payment number {serial}. Spends{" "}
        {sources.join(" + ") || "nothing"}. Signed with {forged ? "someone else's" : "the sender's"}{" "}
        key.
      </p>
      <fieldset class="row">
        <legend class="visually-hidden">Your verdict on {it.label}</legend>
        {(["validated", "undecided", "falsified"] as const).map((verdict) => (
          <Button
            key={verdict}
            small
            icon={VERDICTS[verdict].icon}
            aria-pressed={verdict === guess}
            aria-disabled={guess !== undefined}
            onClick={() => guess ?? onGuess(verdict)}
          >
            {VERDICTS[verdict].label}
          </Button>
        ))}
      </fieldset>
      <div aria-live="polite" class="stack">
        {guess && <Proof explanation={explanation} />}
        {guess && expected && expected !== explanation.verdict && (
          <Banner tone="wait">
            The file expects {expected}, which the validator does not find.
          </Banner>
        )}
      </div>
    </Card>
  );
}

type Sheet = { title: string; guesses: Outcome[] } & ({ exercise: Exercise } | { error: string });

/** `name` is an exercise's number, or the name of its file. */
export function Exercises({ name = "1" }: { name: string | undefined }): JSX.Element {
  const number = BUILT_IN.findIndex((it, place) => [it.name, `${place + 1}`].includes(name)) + 1;
  const builtIn = BUILT_IN[number - 1];
  const [sheet, setSheet] = useState<Sheet | null>(null);
  const open = async (title: string, file: Blob): Promise<void> => {
    try {
      if (file.size > MAX_FILE_BYTES) throw new Error("it is over 1 MiB, too long for an exercise");
      const bytes = new Uint8Array(await file.arrayBuffer());
      const exercise = await SIMULATOR.call("exercise", bytes);
      keepNames(exercise.chains.map(({ name }) => name));
      setSheet({ title, guesses: [], exercise });
    } catch (error) {
      setSheet({ title, guesses: [], error: messageOf(error) });
    }
  };
  const title = `Exercise ${number} of ${BUILT_IN.length}`;
  const openBuiltIn = (): void => void open(title, new Blob([builtIn?.text ?? ""]));
  useEffect(openBuiltIn, [name]);

  if (!builtIn) return <ErrorPage cause={`There is no exercise called "${name}".`} />;
  const own = sheet !== null && !sheet.title.startsWith("Exercise ");
  const next = BUILT_IN[number];
  const exercise = sheet && "exercise" in sheet ? sheet.exercise : undefined;
  const right = exercise?.payments.filter((p, i) => p.explanation.verdict === sheet?.guesses[i]);
  const finished = exercise?.payments.every((_, place) => sheet?.guesses[place]);

  return (
    <div class="exercises stack wraps">
      <div class="stack exercises-ledger">
        <h1>{sheet?.title ?? title}</h1>
        {sheet && "error" in sheet && (
          <Banner tone="bad" title="This file cannot be opened">
            {sheet.error}
          </Banner>
        )}
        {exercise && (
          <Card
            title="The chains"
            hint={`Each starts with a genesis worth ${formatNumber(exercise.opening_balance)}. Circles are included checkpoints, and confirm what lies before them. A sender numbers its payments upwards.`}
          >
            <Ledger exercise={exercise} />
          </Card>
        )}
        {exercise?.about && (
          <details key={sheet?.title} open={finished || own}>
            <summary>What is going on here?</summary>
            <p>{exercise.about}</p>
          </details>
        )}
      </div>
      <div class="stack exercises-questions">
        {!sheet && <Empty>Signing the chains…</Empty>}
        {exercise && <p class="lab-lead">You hold every confirmed piece. What is your verdict?</p>}
        {sheet &&
          exercise?.payments.map((payment, place) => (
            <VerdictQuestion
              key={payment.explanation.id}
              payment={payment}
              guess={sheet.guesses[place]}
              onGuess={(guess) =>
                setSheet({
                  ...sheet,
                  guesses: Object.assign([], sheet.guesses, { [place]: guess }),
                })
              }
            />
          ))}
        {finished && (
          <Banner
            title={`You got ${right?.length} of ${exercise?.payments.length} right.`}
            actions={
              next &&
              !own && (
                <a class="button primary small" href={addressOf(number + 1)}>
                  Next exercise
                </a>
              )
            }
          />
        )}
      </div>
      <div class="stack exercises-choice">
        <Field label="Built-in ledgers">
          <Select
            options={own ? [[0, "Choose one"], ...CHOICES] : CHOICES}
            value={own ? 0 : number}
            onChange={(it) =>
              it === number ? openBuiltIn() : it && location.assign(addressOf(it))
            }
          />
        </Field>
        <div class="row">
          <FileButton small name="ledger" onFile={(file) => open(`Your file: ${file.name}`, file)}>
            Open a ledger file
          </FileButton>
          {!own && (
            <Button
              small
              icon="download"
              onClick={() => download(`exercise-${number}.json`, builtIn.text, "application/json")}
            >
              Save this one to edit
            </Button>
          )}
        </div>
      </div>
    </div>
  );
}
