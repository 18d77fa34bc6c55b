import { shardLook } from "../ui";
import type { Scene } from "./drawMap";
import { discAround, type Point } from "./layout";

/** A line of text on the map, by its middle and half its width. */
export type Written = Point & { half: number };

/** With more shards than this, names would crowd the map and slow it. */
const NAMES_UP_TO = 12;

const paths = new Map<string, Path2D>();

function drawSign(context: CanvasRenderingContext2D, shape: string, at: Point, side: number): void {
  const path = paths.get(shape) ?? new Path2D(shape);
  paths.set(shape, path);
  context.save();
  context.translate(at.x - side / 2, at.y - side / 2);
  context.scale(side / 24, side / 24);
  context.fill(path);
  context.restore();
}

/** Puts each shard's sign at its rim, with its name where that covers nothing. */
export function drawShardLabels(
  context: CanvasRenderingContext2D,
  { view, points, radius, size, palette }: Scene,
  names: Written[],
): void {
  const height = 0.8 * size.em;
  context.font = `600 ${height}px ${palette.font}`;
  context.textAlign = "left";
  context.textBaseline = "middle";
  const discs = view.clusters.map(({ id, start, size }) => {
    const disc = discAround(points.slice(start, start + size));
    return { id, x: disc.x, y: disc.y, reach: disc.radius + 1.9 * radius };
  });
  const written = [...names];
  const clearOfNames = ({ x, y, half }: Written): boolean =>
    written.every((it) => Math.abs(it.x - x) > it.half + half || Math.abs(it.y - y) > height);
  const clear = ({ x, y, half }: Written, own: number): boolean =>
    Math.min(x - half, size.width - x - half, y - height / 2, size.height - y - height / 2) >= 0 &&
    clearOfNames({ x, y, half }) &&
    points.every((it) => Math.abs(it.x - x) > half + radius || Math.abs(it.y - y) > height) &&
    // On another shard's disc, it would seem to name that one.
    discs.every(
      (it) =>
        it.id === own || Math.hypot(Math.max(0, Math.abs(it.x - x) - half), it.y - y) > it.reach,
    );

  for (const { id, x, y, reach } of discs) {
    const { name, shape } = shardLook(id);
    let spot: Written | undefined;
    if (discs.length <= NAMES_UP_TO) {
      const half = (context.measureText(name).width + 1.3 * height) / 2;
      const over = reach + 0.6 * height;
      spot = [y - over, y + over].map((y) => ({ x, y, half })).find((it) => clear(it, id));
    }
    context.fillStyle = palette.shard(id);
    if (spot) {
      written.push(spot);
      drawSign(context, shape, { x: x - spot.half + height / 2, y: spot.y }, height);
      context.fillStyle = palette.ink;
      context.fillText(name, x - spot.half + 1.3 * height, spot.y);
    } else {
      const side = Math.min(1.2 * height, 0.7 * reach);
      const out = (reach + side / 3) * Math.SQRT1_2;
      const corner = (across: number, down: number): Written => ({
        x: x + across * out,
        y: y + down * out,
        half: side / 2,
      });
      const corners = [corner(-1, -1), corner(1, -1), corner(-1, 1), corner(1, 1)];
      drawSign(context, shape, corners.find(clearOfNames) ?? corner(-1, -1), side);
    }
  }
}
