/** The records that this browser keeps. Nothing here needs the relay. */

import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { Badge, Banner, Button, count, Dialog, Empty, formatBytes, messageOf } from "../ui";
import { Exports } from "./Exports";
import { Replay } from "./Replay";
import { type ClassRecord, LIMITS } from "./record";
import type { Recorder } from "./recorder";
import { leftOutNotice, type Summary } from "./status";
import { formatClock, formatDate } from "./words";

const REFRESH_MS = 2_000;

interface RecordsProps {
  recorder: Recorder;
  onClose: () => void;
}

export function Records({ recorder, onClose }: RecordsProps): JSX.Element {
  const [records, setRecords] = useState<Summary[] | null>(null);
  const [replayed, setReplayed] = useState<ClassRecord | null>(null);
  const [failure, setFailure] = useState<string | null>(null);
  const top = useRef<HTMLParagraphElement>(null);
  const fail = (error: unknown): void =>
    setFailure(messageOf(error, "This browser's storage refused. Reload the page."));
  const refresh = (): Promise<void> => recorder.list().then(setRecords, fail);
  const act = (work: Promise<unknown>): void => {
    setFailure(null);
    work.catch(fail).then(refresh);
  };
  /** For work that takes away the button that asked for it. */
  const actFromTop = (work: Promise<unknown>): void => {
    top.current?.focus();
    act(work);
  };
  useEffect(() => {
    if (replayed) return;
    act(recorder.flush());
    const timer = setInterval(refresh, REFRESH_MS);
    return () => clearInterval(timer);
  }, [recorder, replayed]);

  const { state, text } = recorder.status.value;
  return (
    <>
      <Dialog title="Recorded classes" wide onClose={onClose}>
        <Banner tone={state === "refused" || state === "full" ? "wait" : "neutral"}>{text}</Banner>
        {failure && <Banner tone="bad">{failure}</Banner>}
        <p ref={top} tabIndex={-1} class="muted small">
          This browser keeps the last {LIMITS.records} records, of up to {formatBytes(LIMITS.bytes)}{" "}
          each. A new one begins after {LIMITS.gapMs / 60_000} minutes of an empty room. Save a
          class to keep it for good, and open it in the lab under <em>Your class</em>.
        </p>
        {records?.length === 0 && <Empty>No class has been recorded here yet.</Empty>}
        <ul class="records plain stack">
          {records?.map((summary, place) => (
            <Entry
              key={summary.id}
              summary={summary}
              goesNext={place >= LIMITS.records - 1}
              withRecord={(use) => act(recorder.load(summary.id).then(use))}
              onReplay={setReplayed}
              onDelete={() => actFromTop(recorder.delete(summary.id))}
            />
          ))}
        </ul>
        <div class="row">
          <Button
            icon="restart"
            disabled={!records?.some(({ isCurrent }) => isCurrent)}
            onClick={() => actFromTop(recorder.startNew())}
          >
            Start a new record
          </Button>
        </div>
      </Dialog>
      {replayed && <FullScreen record={replayed} onClose={() => setReplayed(null)} />}
    </>
  );
}

interface EntryProps {
  summary: Summary;
  goesNext: boolean;
  withRecord: (use: (record: ClassRecord) => void) => void;
  onReplay: (record: ClassRecord) => void;
  onDelete: () => void;
}

function Entry({ summary, goesNext, withRecord, onReplay, onDelete }: EntryProps): JSX.Element {
  const [deleting, setDeleting] = useState(false);
  const { questions, payments, leftOut, bots } = summary;
  const facts = [
    `${formatClock(summary.length)} long`,
    count(summary.people, "person", "people"),
    bots > 0 && count(bots, "bot"),
    count(questions, "question"),
    count(payments, "payment"),
    formatBytes(summary.bytes),
  ];
  return (
    <li class="stack tight">
      <div class="row">
        <h3>{formatDate(summary.started)}</h3>
        {summary.isCurrent && <Badge tone="accent">Current</Badge>}
        {goesNext && <Badge tone="wait">Goes when the next begins</Badge>}
      </div>
      <p class="record-facts row muted small number">
        {facts.map((fact, place) => fact && <span key={place}>{fact} </span>)}
      </p>
      {leftOut > 0 && <p class="muted small">{leftOutNotice(leftOut)}</p>}
      <div class="row">
        <Button small kind="primary" icon="play" onClick={() => withRecord(onReplay)}>
          Replay
        </Button>
        <Exports withRecord={withRecord} questions={questions} payments={payments} />
        <Button small kind="quiet" aria-expanded={deleting} onClick={() => setDeleting(!deleting)}>
          Delete…
        </Button>
      </div>
      {deleting && (
        <Banner
          tone="wait"
          actions={
            <Button kind="danger" small onClick={onDelete}>
              Delete this record
            </Button>
          }
        >
          Its pictures, answers and payments go for good. Files that you have saved stay.
        </Banner>
      )}
    </li>
  );
}

function FullScreen(props: { record: ClassRecord; onClose: () => void }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>(".replay-controls button")?.focus();
  }, []);
  return (
    <dialog ref={dialog} class="replay-dialog" aria-label="Replay" onClose={props.onClose}>
      <Replay record={props.record}>
        <Button small icon="cross" onClick={() => dialog.current?.close()}>
          Close
        </Button>
      </Replay>
    </dialog>
  );
}
