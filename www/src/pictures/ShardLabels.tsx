import type { JSX } from "preact";
import type { ClassView, Cluster } from "../generated";
import { classes, ShardSign, shardLook } from "../ui";
import { levelOf } from "./holdings";
import type { Palette } from "./surface";

interface ShardLabelsProps {
  view: ClassView;
  /** The side of a cell. */
  cell: number;
  em: number;
  palette: Palette;
}

/** The smallest type, in pixels, in which a name is written. */
const NAMED_FROM = 10;

/** The side of a shard's square on which `across` cells of its middle `down` rows are empty. */
function emptySide(
  { nodes }: ClassView,
  { start, size }: Cluster,
  across: number,
  down: number,
): "right" | "left" | undefined {
  const margin = Math.max(0, Math.floor((size - down) / 2));
  const rows = nodes.slice(start + margin, start + size - margin);
  const columns = Math.ceil(across);
  const empty = (first: number): boolean => {
    if (first < 0 || first + columns > nodes.length) return false;
    for (let column = first; column < first + columns; column++) {
      if (rows.some((holder) => levelOf(holder, column) > 0)) return false;
    }
    return true;
  };
  if (empty(start + size)) return "right";
  return empty(start - columns) ? "left" : undefined;
}

/**
 * Each shard's sign and, where it fits, its name, laid over the matrix. A label stands beside its
 * square if it hides nothing there, and otherwise in its corner, away from the diagonal.
 */
export function ShardLabels({ view, cell, em, palette }: ShardLabelsProps): JSX.Element {
  const label = (shard: Cluster): JSX.Element => {
    const { id, start, size } = shard;
    const { name } = shardLook(id);
    const square = size * cell;
    const type = Math.min(0.9 * em, 0.9 * square, Math.max(NAMED_FROM + 1, square / 4));
    const [signWidth, fullWidth] = [1.6 * type, (2.2 + 0.55 * name.length) * type];
    const beside = (width: number) => emptySide(view, shard, width / cell, type / cell);
    const namedBeside = type >= NAMED_FROM ? beside(fullWidth) : undefined;
    const named = namedBeside !== undefined || square >= 1.5 * fullWidth;
    const side = named ? namedBeside : beside(signWidth);
    return (
      <li
        key={id}
        class={classes("line", side ?? "on")}
        style={{
          top: `${(start + (side ? size / 2 : 0)) * cell}px`,
          left: `${(start + (side === "left" ? 0 : size)) * cell}px`,
          fontSize: `${side ? type : Math.min(type, square / 2)}px`,
          color: palette.shard(id),
        }}
        aria-label={name}
      >
        <ShardSign id={id} />
        {named && <span>{name}</span>}
      </li>
    );
  };
  return (
    <ul class="matrix-shards plain" aria-label="Shards">
      {cell > 0 && view.clusters.map(label)}
    </ul>
  );
}
