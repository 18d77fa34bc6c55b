import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { ClassNode, ClassView } from "../generated";
import { classes, count, Icon } from "../ui";
import { drawMatrix } from "./drawMatrix";
import { MatrixKey } from "./MatrixKey";
import { measureMatrix } from "./measureMatrix";
import { ShardLabels } from "./ShardLabels";
import { prepare, usePalette, useSize } from "./surface";

/** A place in the matrix, by the keys of its row and its column. */
export interface Cell {
  holder: string;
  owner: string;
}

interface MatrixProps {
  view: ClassView;
  selected?: Cell | null;
  onSelect?: (cell: Cell | null) => void;
  /** The key of a node whose row is marked. */
  highlight?: string | null;
  /** Leaves out the key, where several matrices share one `MatrixKey`. */
  keyless?: boolean;
}

const ARROWS: Record<string, [number, number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};

/** Who holds what: a row for each node, and a column for each node's chain, in the same order. */
export function Matrix({ view, selected, onSelect, highlight, keyless }: MatrixProps): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const size = useSize(frame);
  const palette = usePalette();
  const { nodes } = view;
  const { side, axes, names, owners, upright } = measureMatrix(size, nodes);
  const cell = side / Math.max(1, nodes.length);

  useLayoutEffect(() => {
    const context = prepare(canvas.current, side, side);
    if (context && nodes.length > 0) drawMatrix(context, view, side, palette);
  }, [view, side, palette]);

  const placeOf = (key: string | null | undefined): number =>
    nodes.findIndex((node) => node.key === key);
  const [row, column] = [placeOf(selected?.holder), placeOf(selected?.owner)];
  const chosen = row >= 0 && column >= 0;
  const select = (...places: [number, number]): void => {
    const [holder, owner] = places.map((at) => nodes[Math.max(0, Math.min(at, nodes.length - 1))]);
    if (holder && owner) onSelect?.({ holder: holder.key, owner: owner.key });
  };
  const onClick = ({ offsetX, offsetY }: MouseEvent): void => {
    const [down, across] = [Math.floor(offsetY / cell), Math.floor(offsetX / cell)];
    if (down === row && across === column) onSelect?.(null);
    else select(down, across);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = ARROWS[event.key];
    if (!onSelect || (!step && event.key !== "Escape")) return;
    event.preventDefault();
    event.stopPropagation();
    const stride = event.shiftKey ? 10 : 1;
    if (!step) onSelect(null);
    else if (chosen) select(row + step[0] * stride, column + step[1] * stride);
    else select(0, 0);
  };

  const marked = new Set([chosen ? row : placeOf(highlight), view.crossing?.to ?? -1]);
  marked.delete(-1);
  const px = (length: number): string => `${length}px`;
  const summary = `Matrix of ${count(nodes.length, "node")}, with ${count(view.clusters.length, "shard")} on the diagonal.`;
  return (
    <div class="picture">
      <div ref={frame} class="picture-frame">
        <div class="matrix" hidden={nodes.length === 0} style={{ "--cell": px(cell) }}>
          {axes && (
            <span class="matrix-axis centred across muted tiny clipped">
              … holds the chain of{owners === 0 && size.width >= 16 * size.em && " (same order)"}
            </span>
          )}
          {owners > 0 && (
            <ol
              class={classes("matrix-owners plain muted", upright && "upright")}
              style={{ height: px(owners) }}
              aria-label="Columns"
            >
              {nodes.map(({ key, name }, place) => (
                <li key={key} class={classes("clipped", chosen && place === column && "marked")}>
                  <bdi>{name}</bdi>
                </li>
              ))}
            </ol>
          )}
          {names > 0 ? (
            <ol class="matrix-names plain muted" style={{ width: px(names) }} aria-label="Rows">
              {nodes.map((node, place) => (
                <RowName key={node.key} node={node} marked={marked.has(place)} />
              ))}
            </ol>
          ) : (
            axes && <span class="matrix-axis centred down muted tiny clipped">This node …</span>
          )}
          <div class="matrix-cells" style={{ width: px(side), height: px(side) }}>
            <canvas
              ref={canvas}
              data-testid="matrix"
              role={onSelect ? "application" : "img"}
              aria-label={onSelect ? `${summary} Arrow keys choose a cell.` : summary}
              tabIndex={onSelect ? 0 : undefined}
              onClick={onClick}
              onKeyDown={onKeyDown}
            />
            <ShardLabels view={view} cell={cell} em={size.em} palette={palette} />
            {[...marked].map((place) => (
              <span key={place} class="matrix-row" style={{ top: px(place * cell) }} />
            ))}
            {chosen && (
              <>
                <span class="matrix-column" style={{ left: px(column * cell) }} />
                <span
                  class="matrix-cell"
                  style={{ top: px(row * cell), left: px(column * cell) }}
                />
              </>
            )}
          </div>
        </div>
      </div>
      {!keyless && <MatrixKey />}
    </div>
  );
}

function RowName({ node, marked }: { node: ClassNode; marked: boolean }): JSX.Element {
  return (
    <li
      data-key={node.key}
      class={classes(
        marked && "marked",
        !node.bot && "person",
        !node.online && "offline",
        node.offence && "cheater",
      )}
    >
      {node.offence && <Icon name="cross" />}
      <bdi class="clipped">{node.name}</bdi>
      {node.offence && <span class="visually-hidden">, a cheater</span>}
    </li>
  );
}
