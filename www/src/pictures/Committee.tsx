import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { ClassView, Condition, Phase, SeatStatus } from "../generated";
import { classes, formatNumber, Icon, type IconName, Pressable } from "../ui";

interface CommitteeProps {
  view: ClassView;
  /** A seat, counted from 0. */
  selected?: number | null;
  onSelect?: (seat: number) => void;
}

const STEPS: readonly Phase[] = ["propose", "prevote", "precommit"];

const DOING: Record<Phase, string> = {
  idle: "idle",
  propose: "proposing",
  prevote: "first vote",
  precommit: "second vote",
};

/** For this long after a round, the committee counts as busy. */
const LATELY_MS = 3000;

const FAULTS: Record<Exclude<Condition, "working">, { label: string; icon: IconName }> = {
  stopped: { label: "stopped", icon: "pause" },
  corrupt: { label: "lying", icon: "warning" },
  halted: { label: "cannot write", icon: "cross" },
  unreachable: { label: "unreachable", icon: "cross" },
};

function useMovedLately(round: number): boolean {
  const [moved, setMoved] = useState(false);
  const last = useRef(round);
  useEffect(() => {
    setMoved(round > last.current);
    last.current = round;
    const timer = setTimeout(() => setMoved(false), LATELY_MS);
    return () => clearTimeout(timer);
  }, [round]);
  return moved;
}

/** The committee's members, each at its step of the current round. */
export function Committee({ view, selected, onSelect }: CommitteeProps): JSX.Element {
  const { seats, round, needed, halted } = view.committee;
  // At full speed a round begins and ends between two views, which then catch everyone idle.
  const racing = useMovedLately(round) && view.step_ms === 0 && !halted;
  const working = seats.filter(({ condition }) => condition === "working");
  const attempt = Math.max(0, ...working.map((status) => status.attempt));
  return (
    <div class="committee stack">
      <p class="committee-summary row spread">
        <strong class="number">
          Round <span data-testid="round">{formatNumber(round)}</span>
        </strong>
        <span class="muted tiny">
          {attempt > 0 ? `try number ${attempt + 1}` : `${needed} of ${seats.length} must agree`}
        </span>
      </p>
      <ol class="plain">
        {seats.map((status) => (
          <li key={status.seat} data-testid="participant" data-condition={status.condition}>
            <Pressable
              class={classes("participant small", status.condition)}
              aria-current={status.seat === selected || undefined}
              onPress={onSelect && (() => onSelect(status.seat))}
            >
              <Participant status={status} racing={racing} />
            </Pressable>
          </li>
        ))}
      </ol>
    </div>
  );
}

function Participant({ status, racing }: { status: SeatStatus; racing: boolean }): JSX.Element {
  const { seat, condition, phase } = status;
  const fault = condition === "working" ? null : FAULTS[condition];
  const reached = fault ? -1 : racing ? STEPS.length : STEPS.indexOf(phase);
  return (
    <>
      <span class="participant-number disc number">
        <span class="visually-hidden">Committee member </span>
        {seat + 1}
      </span>
      <span class="participant-steps" aria-hidden="true">
        {STEPS.map((step, place) => (
          <span key={step} class={classes(place <= reached && "reached")} />
        ))}
      </span>
      <span class="participant-state">
        {fault && <Icon name={fault.icon} />} {fault?.label ?? (racing ? "agreeing" : DOING[phase])}
      </span>
    </>
  );
}
