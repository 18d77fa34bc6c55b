/** The chains that the average node holds, as a curve for each run. */

import { scaleLinear } from "d3-scale";
import { line } from "d3-shape";
import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { Moment } from "../generated";
import { type Size, useSize } from "../pictures/surface";
import { Card, formatNumber } from "../ui";
import { formatMean } from "./figures";

/** The axis grows by this many chains, or a large network's curves would lie flat on the floor. */
const AXIS_STEP = 25;

type Runs = { moments: [Moment, ...Moment[]] };

export function ChainsOverTime({ moments, pace = "" }: Runs & { pace?: string }): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const size = useSize(frame);
  return (
    <Card
      class="curves"
      title="Chains held over time"
      hint={`By the average node, out of ${moments[0].cast.length}. ${pace}`}
    >
      <ul class="plain row lab-wrap small">
        {moments.map(({ policy, class: { totals } }) => (
          <li key={policy} class="line">
            <svg class="curve-key" aria-hidden="true">
              <line class={`curve ${policy}`} x2="100%" y1="50%" y2="50%" />
            </svg>
            {policy} <strong class="number">{formatMean(totals.chains_mean)}</strong>
          </li>
        ))}
      </ul>
      <div ref={frame} class="picture-frame">
        {size.width > 0 && <Curves moments={moments} size={size} />}
      </div>
    </Card>
  );
}

function Curves({ moments, size: { width, height, em } }: Runs & { size: Size }): JSX.Element {
  const [{ end, cast }] = moments;
  const [left, right, top, bottom] = [1.8 * em, width - em, 0.5 * em, height - 1.4 * em];
  const x = scaleLinear([0, end], [left, right]);
  const most = Math.max(1, ...moments.map((moment) => moment.class.totals.chains_mean));
  const ceiling = Math.min(cast.length, AXIS_STEP * Math.ceil(most / AXIS_STEP));
  const y = scaleLinear([0, ceiling], [bottom, top]);
  const levels = y.ticks(4).filter((it) => Number.isInteger(it) && y(it) > top + em);
  const curve = line<[number, number]>(
    ([at]) => x(at),
    ([, chains]) => y(chains),
  );
  const course = ({ policy, chains_held, class: { totals } }: Moment): string => {
    const halfway = chains_held[chains_held.length >> 1]?.[1] ?? 1;
    return `Under ${policy}, from 1 to ${formatMean(halfway)} half way, and to ${formatMean(totals.chains_mean)} now.`;
  };
  return (
    <svg class="storage" role="img" aria-label={moments.map(course).join(" ")}>
      {[...levels, ceiling].map((chains) => (
        <g key={chains} class="storage-tick muted number">
          <line x1={left} x2={right} y1={y(chains)} y2={y(chains)} />
          <text x={left - 0.4 * em} y={y(chains)} dy="0.35em" text-anchor="end">
            {chains}
          </text>
        </g>
      ))}
      {x.ticks(Math.min(8, width / (6 * em))).map((at) => (
        <g key={at} class="storage-tick muted number">
          <text x={x(at)} y={height - 0.2 * em} text-anchor="middle">
            {at % 1000 === 0 && `${formatNumber(at / 1000)} s`}
          </text>
        </g>
      ))}
      {moments.map(({ policy, chains_held, now, class: { totals } }) => (
        <path
          key={policy}
          class={`curve ${policy}`}
          d={curve([...chains_held, [now, totals.chains_mean]]) ?? ""}
        />
      ))}
    </svg>
  );
}
