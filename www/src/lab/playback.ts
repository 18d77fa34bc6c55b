/** The lab's clock. It keeps one run, or several side by side, at the same moment. */

import { batch, signal } from "@preact/signals";
import type { CommandError, Focus, Intervention, Moment, Policy } from "../generated";
import { keepNames } from "../ui/verbatim";
import { SIMULATOR, SIMULATORS, type Simulator } from "./simulator";
import type { Run } from "./worker";

export const END = Number.MAX_SAFE_INTEGER;

/** While playing, a slow machine shows every second of the run and takes longer over it. */
const LONGEST_STRIDE_MS = 1000;

/** A trace may last for thousands of seconds, which are not all worth a picture. */
const MOST_STRIDES = 250;

/** Slices lengthen during a long way, or a slow device would do more drawing than simulating. */
const SLICE_MS = { first: 150, longest: 1200 };

export const NO_FOCUS: Focus = { nodes: [], explain: null, cell: null, edit: null, preview: null };

/** What to show. */
export interface Shot extends Run {
  /** Runs it under each of these policies, in place of its own. */
  sides?: Policy[];
  focus: Focus;
}

export interface Frame {
  shot: Shot;
  moments: [Moment, ...Moment[]];
  /** Whether this is where the clock was sent, and it has stopped there. */
  resting: boolean;
}

/** `link` with some settings changed, or removed by `null`. */
export function amend(link: string, settings: Record<string, string | null>): string {
  const kept = link.split("&").filter((pair) => !Object.hasOwn(settings, pair.split("=")[0] ?? ""));
  const added = Object.entries(settings).filter(([, value]) => value !== null);
  return [...kept, ...added.map((pair) => pair.join("="))].filter(Boolean).join("&");
}

type Side = [Simulator, Run];

function sidesOf({ link, schedule, sides }: Shot): Side[] {
  const side = (sources: Policy): Side => [
    SIMULATORS[sources],
    { link: amend(link, { sources }), schedule },
  ];
  return sides?.map(side) ?? [[SIMULATOR, { link, schedule }]];
}

export class Playback {
  readonly frame = signal<Frame | null>(null);
  readonly failure = signal<Error | null>(null);
  readonly playing = signal(false);
  /** Virtual time per real time. */
  readonly speed = signal(1);
  /** Where the clock is heading. */
  readonly goal = signal(0);
  private shot: Shot | undefined;
  private until = END;
  private stale = false;
  private pumping = false;
  private steps: Promise<void> = Promise.resolve();

  show(shot: Shot): void {
    this.shot = shot;
    this.refresh();
  }

  seek(time: number): void {
    this.playing.value = false;
    this.goal.value = time;
    this.refresh();
  }

  play(until = END): void {
    this.until = until;
    this.playing.value = true;
    this.refresh();
  }

  pause(): void {
    this.seek(this.frame.value?.moments[0].now ?? 0);
  }

  /** Waits for the steps before it, as each of those ends by pausing. */
  toggle(): void {
    this.steps = this.steps.then(() => this.playOrPause());
  }

  private playOrPause(): void {
    const moment = this.frame.value?.moments[0];
    if (this.playing.value) {
      this.pause();
      return;
    }
    if (moment) this.goal.value = moment.now < moment.end ? moment.now : 0;
    this.play();
  }

  /** Presses are queued, so that quick ones each count. */
  step(forward: boolean): void {
    if (this.playing.value) this.pause();
    const step = async (): Promise<void> => {
      const [simulator, run] = (await this.catchUp()) ?? [];
      if (simulator && run) this.seek(await simulator.call("step", run, forward));
    };
    this.steps = this.steps.then(step).catch((error: Error) => this.fail(error));
  }

  /** Gives the link that holds the intervention. The caller shows it. */
  async intervene(intervention: Intervention): Promise<string | CommandError> {
    const wasPlaying = this.playing.value;
    this.pause();
    const [simulator, run] = (await this.catchUp()) ?? [SIMULATOR, { link: "" }];
    const answer = await simulator.call("intervene", run, intervention);
    if ("at" in answer) this.goal.value = answer.at;
    // The clock must not run on, or be clamped to the old end, before the new link is shown.
    if ("link" in answer && this.shot) this.show({ ...this.shot, link: answer.link });
    if (wasPlaying) this.play();
    return "link" in answer ? answer.link : answer.refusal;
  }

  close(): void {
    this.shot = undefined;
    this.playing.value = false;
  }

  /** Brings the first run to the goal, and gives it. */
  private async catchUp(): Promise<Side | undefined> {
    while (this.shot) {
      const [side] = sidesOf(this.shot);
      const moment = await side?.[0].call(
        "advance",
        side[1],
        this.goal.value,
        NO_FOCUS,
        SLICE_MS.first,
      );
      if (moment?.arrived !== false) return side;
    }
    return undefined;
  }

  private refresh(): void {
    this.stale = true;
    if (this.pumping) return;
    this.pumping = true;
    // Whatever else the caller sets in this turn belongs to the same frame.
    queueMicrotask(() => void this.pump());
  }

  private async pump(): Promise<void> {
    let last = performance.now();
    let arrived = false;
    let slice = SLICE_MS.first;
    while (this.shot && (this.stale || !arrived || this.playing.value)) {
      const started = performance.now();
      if (this.playing.value && arrived) {
        const end = this.frame.value?.moments[0].end ?? 0;
        const longest = Math.max(LONGEST_STRIDE_MS, Math.floor(end / MOST_STRIDES));
        const stride = Math.min(Math.ceil((started - last) * this.speed.value), longest);
        this.goal.value = Math.min(this.goal.value + stride, this.until);
      }
      last = started;
      slice = arrived || this.stale ? SLICE_MS.first : Math.min(2 * slice, SLICE_MS.longest);
      this.stale = false;
      const shot = this.shot;
      try {
        arrived = await this.draw(shot, slice);
      } catch (error) {
        if (shot === this.shot) this.fail(error as Error);
        arrived = true;
      }
      // Large networks are drawn less often, which leaves the page time to answer.
      const nodes = this.frame.value?.moments[0].cast.length ?? 0;
      const rest = Math.max(1, started + 30 + 2 * nodes - performance.now());
      if (this.playing.value) await new Promise((done) => setTimeout(done, rest));
    }
    this.pumping = false;
  }

  private async draw(shot: Shot, sliceMs: number): Promise<boolean> {
    const goal = this.goal.value;
    const advance = ([simulator, run]: Side): Promise<Moment> =>
      simulator.call("advance", run, goal, shot.focus, sliceMs);
    const [first, ...others] = await Promise.all(sidesOf(shot).map(advance));
    if (!first || !this.shot) return false;
    const moments: Frame["moments"] = [first, ...others];
    const arrived = moments.every((moment) => moment.arrived);
    const current = arrived && !this.stale;
    keepNames(first.cast.map(({ name }) => name));
    batch(() => {
      if (current) this.goal.value = first.now;
      if (current && first.now >= Math.min(this.until, first.end)) this.playing.value = false;
      this.failure.value = null;
      this.frame.value = { shot, moments, resting: current && !this.playing.value };
    });
    return arrived;
  }

  private fail(error: Error): void {
    this.playing.value = false;
    this.failure.value = error;
  }
}
