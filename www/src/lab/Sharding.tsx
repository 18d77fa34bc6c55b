/** Who holds what, drawn with the class page's pictures. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Focus, Moment } from "../generated";
import { CellStory, Matrix, MatrixKey, NetworkMap, StorageChart } from "../pictures";
import { classes, formatBytes, formatNumber, formatPercent, Stat } from "../ui";
import { formatMean, meanBytes } from "./figures";
import { SIDES } from "./sides";

export interface Pointing {
  cell: Focus["cell"];
  onCell: (cell: Focus["cell"]) => void;
  /** The selected node's key, where the caller keeps one. */
  node?: string | null;
  onNode?: (key: string | null) => void;
  paused: boolean;
}

/** One run's map, matrix and storage curve, or two runs' side by side. Three leave room for the matrix only. */
export function Sharding({ moments, ...pointing }: Pointing & { moments: Moment[] }): JSX.Element {
  const [own, setOwn] = useState<string | null>(null);
  const { cell, onCell, node = own, onNode = setOwn, paused } = pointing;
  const both = moments.length > 1;
  const three = moments.length > 2;
  const ceiling = Math.max(
    ...moments.map((moment) => moment.class.history.at(-1)?.everything ?? 0),
  );
  return (
    <div class={classes("sharding stack", both && "both", three && "three")}>
      {moments.map((moment) => {
        const view = moment.class;
        const { title, sender } = SIDES[moment.policy];
        return (
          <section
            key={both ? moment.policy : ""}
            class="card sharding-side"
            aria-label={both ? title : "Who holds what"}
          >
            {both && (
              <h2>
                {title} <span class="muted small">The {sender} sender</span>
              </h2>
            )}
            <div class="sharding-stats row spread">
              <Stat label="Chains per node">
                <span data-testid="chains-held">{formatMean(view.totals.chains_mean)}</span>
                <span class="muted small"> of {moment.cast.length}</span>
              </Stat>
              <Stat label="Records held">{formatPercent(moment.share)}</Stat>
              <Stat label="Size per node">{formatBytes(meanBytes(moment))}</Stat>
              <Stat label="Validated">
                <span data-testid="validated">{formatNumber(view.totals.validated)}</span>
              </Stat>
            </div>
            {!three && (
              <div class="sharding-map">
                <NetworkMap view={view} selected={node} onSelect={onNode} paused={paused} />
              </div>
            )}
            <div class="sharding-matrix">
              <Matrix
                view={view}
                selected={cell}
                onSelect={onCell}
                highlight={node}
                keyless={both}
              />
            </div>
            <div class="sharding-cell small">
              {cell ? (
                <CellStory view={view} cell={cell} detail={moment.cell} />
              ) : (
                <p class="muted">Click a cell to see which payment brought that chain there.</p>
              )}
            </div>
            {!three && (
              <div class="sharding-chart">
                <StorageChart view={view} ceiling={both ? ceiling : undefined} />
              </div>
            )}
          </section>
        );
      })}
      {both && <MatrixKey />}
    </div>
  );
}
