import type { JSX } from "preact";
import type { Moment } from "../generated";
import { Button, Select } from "../ui";
import { useKeys } from "../ui/remote";
import { formatTime } from "./figures";
import { END, type Playback } from "./playback";

const SPEEDS = [0.05, 0.25, 1, 4, 50].map((it): [number, string] => [
  it,
  it < 50 ? `${it}×` : "Max",
]);

type TimeControlsProps = { playback: Playback; moment: Moment };

/** Play, pause, step, speed and the timeline, by pointer, keyboard or remote. */
export function TimeControls({ playback, moment }: TimeControlsProps): JSX.Element {
  useKeys({
    forward: () => playback.step(true),
    back: () => playback.step(false),
    toggle: () => playback.toggle(),
    start: () => playback.seek(0),
    end: () => playback.seek(END),
  });
  const playing = playback.playing.value;
  const share = (time: number): string => `${(100 * time) / moment.end}%`;
  return (
    <section class="time-controls panel row" aria-label="Time">
      <div class="time-buttons line" data-repeats>
        <Button icon="restart" aria-label="Rewind" title="Home" onClick={() => playback.seek(0)} />
        <Button
          icon="previous"
          aria-label="Step back"
          title="←"
          onClick={() => playback.step(false)}
        />
        <Button
          kind="primary"
          icon={playing ? "pause" : "play"}
          aria-label={playing ? "Pause" : "Play"}
          title="Space"
          onClick={() => playback.toggle()}
        />
        <Button
          icon="next"
          aria-label="Step forward"
          title="→"
          onClick={() => playback.step(true)}
        />
      </div>
      <div class="time-track">
        {moment.acts.map(({ at }, place) => (
          <span key={place} class="time-mark" style={{ left: share(at) }} />
        ))}
        <input
          type="range"
          class="timeline"
          aria-label="Timeline"
          aria-valuetext={formatTime(moment.now)}
          min={0}
          max={moment.end}
          value={Math.min(playback.goal.value, moment.end)}
          onInput={(event) => playback.seek(event.currentTarget.valueAsNumber)}
        />
      </div>
      <span class="time-now end number" data-testid="time">
        {formatTime(moment.now)}
      </span>
      <Select
        aria-label="Speed"
        options={SPEEDS}
        value={playback.speed.value}
        onChange={(speed) => (playback.speed.value = speed)}
      />
    </section>
  );
}
