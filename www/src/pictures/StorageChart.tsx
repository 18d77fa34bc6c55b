import { scaleLinear } from "d3-scale";
import { area, line } from "d3-shape";
import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { ClassView, Sample } from "../generated";
import { formatBytes } from "../ui";
import { type Size, useSize } from "./surface";

interface StorageChartProps {
  view: ClassView;
  /** The least height of the axis, in bytes, so that two charts can share one. */
  ceiling?: number;
}

/** The axis is at least this long, so that the first moments do not fill it. */
const SHORTEST_MS = 10_000;

function formatTime(seconds: number): string {
  const rest = String(Math.round(seconds % 60)).padStart(2, "0");
  return `${Math.floor(seconds / 60)}:${rest}`;
}

/** Round steps of a clock, at most `most` of them. */
function timeTicks(seconds: number, most: number): number[] {
  const steps = [5, 10, 15, 30, 60, 120, 300, 600, 1200, 3600];
  const step = steps.find((it) => seconds / it <= most) ?? 3600 * Math.ceil(seconds / 3600 / most);
  return Array.from({ length: Math.floor(seconds / step) + 1 }, (_, number) => number * step);
}

/** What the average node stores, against a node that replicates everything. */
export function StorageChart({ view, ceiling = 0 }: StorageChartProps): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const size = useSize(frame);
  const paid = view.totals.validated > 0;
  return (
    <div class="picture">
      <div ref={frame} class="picture-frame">
        {paid && size.width > 0 && <Curves history={view.history} ceiling={ceiling} size={size} />}
        {!paid && (
          <p class="picture-empty centred muted small">The curves start with the first payment.</p>
        )}
      </div>
    </div>
  );
}

interface CurvesProps {
  history: Sample[];
  ceiling: number;
  size: Size;
}

function Curves({ history, ceiling, size }: CurvesProps): JSX.Element | null {
  const [first, last] = [history[0], history.at(-1)];
  if (!first || !last) return null;
  const { width, height } = size;
  const em = Math.min(size.em, width / 26);
  const [left, right, top, bottom] = [3.3 * em, width - 7 * em, 0.6 * em, height - 1.4 * em];
  const seconds = Math.max(SHORTEST_MS, last.at - first.at) / 1000;
  const x = scaleLinear([0, seconds], [left, right]);
  const highest = Math.max(1, ceiling, ...history.map(({ everything }) => everything));
  const rows = height > 12 * em ? 4 : 2;
  const y = scaleLinear([0, highest], [bottom, top]).nice(2 * rows);
  const across = ({ at }: Sample): number => x((at - first.at) / 1000);

  // The labels follow the ends of their curves, but keep off each other and the edges.
  const lower = Math.min(Math.max(y(last.mean), 3.7 * em), bottom - 0.6 * em);
  const upper = Math.max(Math.min(y(last.everything), lower - 2.5 * em), 1.2 * em);
  const series = [
    { figure: "everything", label: "Full replication", level: upper },
    { figure: "mean", label: "Average node", level: lower },
  ] as const;
  return (
    <svg
      class="storage"
      role="img"
      aria-label={`The average node stores ${formatBytes(last.mean)}. Full replication would store ${formatBytes(last.everything)}.`}
      style={{ fontSize: `${em}px` }}
    >
      {y.ticks(rows).map((bytes) => (
        <g key={bytes} class="storage-tick muted number">
          <line x1={left} x2={right} y1={y(bytes)} y2={y(bytes)} />
          <text x={left - 0.4 * em} y={y(bytes)} dy="0.35em" text-anchor="end">
            {bytes === 0 ? "0" : formatBytes(bytes)}
          </text>
        </g>
      ))}
      {timeTicks(seconds, Math.max(1, (right - left) / (5 * em))).map((time) => (
        <g key={time} class="storage-tick muted number">
          <text x={x(time)} y={height - 0.2 * em} text-anchor="middle">
            {formatTime(time)}
          </text>
        </g>
      ))}
      {series.map(({ figure, label, level }) => {
        const up = (sample: Sample): number => y(sample[figure]);
        return (
          <g key={figure} class={`storage-${figure}`}>
            <path class="storage-area" d={area(across, bottom, up)(history) ?? ""} />
            <path class="storage-line" d={line(across, up)(history) ?? ""} />
            <circle cx={across(last)} cy={up(last)} r={0.25 * em} />
            <text class="storage-label" x={across(last) + 0.7 * em} y={level - 0.35 * em}>
              {label}
            </text>
            <text class="storage-figure number" x={across(last) + 0.7 * em} y={level + 0.85 * em}>
              {formatBytes(last[figure])}
            </text>
          </g>
        );
      })}
    </svg>
  );
}
