/** A record played again. It fills the height of a flex-column parent. */

import type { ComponentChildren, JSX } from "preact";
import { useErrorBoundary, useLayoutEffect, useMemo, useState } from "preact/hooks";
import { Screen } from "../class/Screen";
import { Banner, Button, Empty, messageOf, Select } from "../ui";
import { Exports } from "./Exports";
import { unpackFrame } from "./frame";
import { type ClassRecord, PAYMENT, type Person } from "./record";
import { leftOutNotice } from "./status";
import { formatClock, formatDate } from "./words";
import "./record.css";

const SPEEDS = [1, 4, 16, 60].map((speed): [number, string] => [speed, `${speed}×`]);

/** As often as a live class page draws a new view. */
const TICK_MS = 250;

/** Playing skips the rest of a wait that is longer than this, such as an empty room's. */
const LONGEST_WAIT_MS = 10_000;

interface ReplayProps {
  record: ClassRecord;
  /** More buttons, after the exports. */
  children?: ComponentChildren;
}

export function Replay({ record, children }: ReplayProps): JSX.Element {
  const { frames, steps, people } = record;
  const seconds = Math.ceil(record.length / 1000);
  const end = seconds * 1000;
  const [time, setTime] = useState(0);
  const [speed, setSpeed] = useState(4);
  const [wanted, setWanted] = useState(false);
  const playing = wanted && time < end;
  const frame = frames.findLast(({ at }) => at <= time) ?? frames[0];
  const step = steps.findLastIndex(({ at }) => at <= time);

  useLayoutEffect(() => {
    if (!playing) return setWanted(false);
    const advance = (now: number): number => {
      const place = frames.findLastIndex(({ at }) => at <= now);
      const isIdle = now - (frames[place]?.at ?? 0) > LONGEST_WAIT_MS * speed;
      return Math.min(end, isIdle ? (frames[place + 1]?.at ?? end) : now + TICK_MS * speed);
    };
    const timer = setInterval(() => setTime(advance), TICK_MS);
    return () => clearInterval(timer);
  }, [playing, speed, record]);
  const toggle = (): void => {
    if (time >= end) setTime(0);
    setWanted(!playing);
  };

  // Drawing is dear, and the slider moves far more often than the frame changes.
  const screen = useMemo(
    () => frame && <Moment packed={frame.packed} people={people} />,
    [frame, people],
  );
  const stepOptions = steps.map(({ label }, place): [number, string] => [place, label]);
  if (steps[0]?.at !== 0) stepOptions.unshift([-1, "Before the lesson"]);
  return (
    <div class="replay">
      <header class="row spread">
        <h1>Class of {formatDate(record.started)}</h1>
        <div class="row">
          <Exports
            withRecord={(save) => save(record)}
            questions={record.questions.length}
            payments={record.payments.length / PAYMENT}
          />
          {children}
        </div>
      </header>
      {record.leftOut > 0 && <p class="muted small">{leftOutNotice(record.leftOut)}</p>}
      <div class="replay-screen">{screen ?? <Empty>This record has no pictures.</Empty>}</div>
      <section class="replay-controls panel row" aria-label="Time">
        <Button
          kind="primary"
          icon={playing ? "pause" : "play"}
          aria-label={playing ? "Pause" : "Play"}
          onClick={toggle}
        />
        <div class="replay-track">
          {steps.map(({ at }, place) => (
            <span key={place} style={{ left: `${(100 * at) / (end || 1)}%` }} />
          ))}
          <input
            type="range"
            aria-label="Time in the class"
            aria-valuetext={`${formatClock(time)} of ${formatClock(end)}`}
            min={0}
            max={seconds}
            value={Math.floor(time / 1000)}
            onInput={(event) => setTime(event.currentTarget.valueAsNumber * 1000)}
          />
        </div>
        <span class="number small" data-testid="replay-time">
          {formatClock(time)} / {formatClock(end)}
        </span>
        <Select aria-label="Speed" options={SPEEDS} value={speed} onChange={setSpeed} />
        {steps.length > 0 && (
          <Select
            aria-label="Step of the lesson"
            options={stepOptions}
            value={step}
            onChange={(place) => setTime(steps[place]?.at ?? 0)}
          />
        )}
      </section>
    </div>
  );
}

/** What the projector showed. It asks nothing of any server, and a bad frame spoils no other. */
function Moment({ packed, people }: { packed: Uint8Array; people: Person[] }): JSX.Element {
  const [error, forget] = useErrorBoundary();
  useLayoutEffect(() => {
    if (error) forget();
  }, [packed]);
  let fault: unknown = error;
  try {
    if (!error)
      return <Screen {...unpackFrame(packed, people)} invitation={null} presenter={null} />;
  } catch (thrown) {
    fault = thrown;
  }
  return (
    <Banner tone="bad" title="This moment is damaged">
      It cannot be drawn, because {messageOf(fault, "it is not as Tacit wrote it")}. Other moments
      may be whole.
    </Banner>
  );
}
