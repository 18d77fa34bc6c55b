import type { JSX } from "preact";
import type { Moment } from "../generated";
import { Button } from "../ui";
import { formatTime } from "./figures";
import { useKeys } from "./hooks";
import { END, type Stage } from "./stage";

const SPEEDS = [0.05, 0.25, 1, 4, 50];

/** Play, pause, step, speed and the timeline, by pointer, keyboard or remote. */
export function Transport({ stage, moment }: { stage: Stage; moment: Moment }): JSX.Element {
  useKeys({
    forward: () => stage.step(true),
    back: () => stage.step(false),
    toggle: () => stage.toggle(),
    start: () => stage.seek(0),
    end: () => stage.seek(END),
  });
  const playing = stage.playing.value;
  const share = (time: number): string => `${(100 * time) / moment.end}%`;
  return (
    <section class="transport" aria-label="Time">
      <div class="transport-buttons">
        <Button icon="restart" aria-label="Rewind" title="Home" onClick={() => stage.seek(0)} />
        <Button
          icon="previous"
          aria-label="Step back"
          title="←"
          onClick={() => stage.step(false)}
        />
        <Button
          kind="primary"
          icon={playing ? "pause" : "play"}
          aria-label={playing ? "Pause" : "Play"}
          title="Space"
          onClick={() => stage.toggle()}
        />
        <Button icon="next" aria-label="Step forward" title="→" onClick={() => stage.step(true)} />
      </div>
      <div class="transport-track" style={{ "--done": share(moment.now) }}>
        {moment.acts.map(({ at }, place) => (
          <span key={place} class="transport-mark" style={{ left: share(at) }} />
        ))}
        <input
          type="range"
          class="timeline"
          aria-label="Timeline"
          aria-valuetext={formatTime(moment.now)}
          min={0}
          max={moment.end}
          value={Math.min(stage.goal.value, moment.end)}
          onInput={(event) => stage.seek(event.currentTarget.valueAsNumber)}
        />
      </div>
      <span class="transport-time number" data-testid="time">
        {formatTime(moment.now)}
      </span>
      <select
        aria-label="Speed"
        value={stage.speed.value}
        onChange={({ currentTarget }) => {
          stage.speed.value = Number(currentTarget.value);
        }}
      >
        {SPEEDS.map((speed) => (
          <option key={speed} value={speed}>
            {speed === SPEEDS.at(-1) ? "Max" : `${speed}×`}
          </option>
        ))}
      </select>
    </section>
  );
}
