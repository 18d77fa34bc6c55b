/** The map's two layers: the nodes and their ties, and above them what travels. */

import type { ClassNode, ClassView } from "../generated";
import { nodeColour } from "../ui";
import { drawShardLabels, type Written } from "./drawShardLabels";
import { discAround, LARGEST_HEAP, type Point, type Tie } from "./layout";
import type { Palette, Size } from "./surface";

export interface Scene {
  view: ClassView;
  /** On the screen, in the order of the view's nodes. */
  points: Point[];
  ties: Tie[];
  radius: number;
  size: Size;
  palette: Palette;
  selected: number;
  hovered: number;
}

type Context = CanvasRenderingContext2D;

/** How long a transfer takes on the map. On the wire it is far too quick to see. */
const TRAVEL_MS = 850;

/** Transfers are reported in batches, and would otherwise hide each other. */
const STAGGER_MS = 300;

/** Above this many nodes, bots go without their names. */
const ALL_NAMES_UP_TO = 12;

export function drawMap(context: Context, scene: Scene): void {
  // On a ground of its own it can be read whatever colour a browser or a printer gives the page.
  context.fillStyle = scene.palette.surface;
  context.fillRect(0, 0, scene.size.width, scene.size.height);
  drawShards(context, scene);
  drawTies(context, scene);
  drawCrossing(context, scene);
  scene.view.nodes.forEach((node, place) => {
    drawNode(context, scene, node, place);
  });
  drawShardLabels(context, scene, drawNames(context, scene));
}

/** When the last transfer of a view has arrived, on the view's clock. */
export function lastArrival(view: ClassView): number {
  return (view.transfers.at(-1)?.at ?? Number.NEGATIVE_INFINITY) + TRAVEL_MS + STAGGER_MS;
}

function circle(context: Context, { x, y }: Point, radius: number): void {
  context.moveTo(x + radius, y);
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

/** With round corners. Safari before 16 has no `roundRect`. */
function square(context: Context, { x, y }: Point, half: number): void {
  const inner = (2 * half) / 3;
  for (let corner = 0; corner < 4; corner++) {
    const [across, down] = [corner % 3 ? -inner : inner, corner < 2 ? inner : -inner];
    context.arc(
      x + across,
      y + down,
      half / 3,
      (corner * Math.PI) / 2,
      ((corner + 1) * Math.PI) / 2,
    );
  }
  context.closePath();
}

function line(context: Context, from: Point | undefined, to: Point | undefined): void {
  if (!from || !to) return;
  context.moveTo(from.x, from.y);
  context.lineTo(to.x, to.y);
}

function drawShards(context: Context, { view, points, radius, palette }: Scene): void {
  context.globalAlpha = 0.13;
  for (const { id, start, size } of view.clusters) {
    if (size > LARGEST_HEAP) continue;
    const disc = discAround(points.slice(start, start + size));
    context.fillStyle = palette.shard(id);
    context.beginPath();
    circle(context, disc, disc.radius + 1.9 * radius);
    context.fill();
  }
  context.globalAlpha = 1;
}

/** Within a loop, ties bend inwards, or those between near neighbours would hide each other. */
function drawTies(context: Context, { view, ties, points, radius, palette }: Scene): void {
  const loops = new Map<number | null, Point & { radius: number }>();
  for (const { id, start, size } of view.clusters) {
    if (size > LARGEST_HEAP) loops.set(id, discAround(points.slice(start, start + size)));
  }
  for (const { source, target, weight } of ties) {
    const inside = source.node.cluster === target.node.cluster;
    context.strokeStyle = inside ? palette.shard(source.node.cluster) : palette.muted;
    context.globalAlpha = 0.1 + 0.5 * (inside ? weight ** 2 : weight);
    context.lineWidth = weight > 0.7 ? Math.max(1, radius / 7) : 1;
    context.beginPath();
    const [from, to] = [points[source.index ?? -1], points[target.index ?? -1]];
    const loop = inside ? loops.get(source.node.cluster) : undefined;
    if (from && to && loop) {
      const bend = Math.min(0.6, (0.6 * Math.hypot(to.x - from.x, to.y - from.y)) / loop.radius);
      const towards = (axis: keyof Point): number =>
        ((1 - bend) * (from[axis] + to[axis])) / 2 + bend * loop[axis];
      context.moveTo(from.x, from.y);
      context.quadraticCurveTo(towards("x"), towards("y"), to.x, to.y);
    } else {
      line(context, from, to);
    }
    context.stroke();
  }
  context.globalAlpha = 1;
}

function drawCrossing(context: Context, { view, points, radius, size, palette }: Scene): void {
  const [from, to] = [points[view.crossing?.from ?? -1], points[view.crossing?.to ?? -1]];
  if (!from || !to) return;
  const angle = Math.atan2(to.y - from.y, to.x - from.x);
  const back = (start: Point, length: number, turn = 0): Point => ({
    x: start.x - length * Math.cos(angle + turn),
    y: start.y - length * Math.sin(angle + turn),
  });
  const tip = back(to, radius * 1.5);
  context.strokeStyle = palette.ink;
  context.lineWidth = size.em / 6;
  context.lineCap = "round";
  context.beginPath();
  line(context, from, tip);
  for (const turn of [-0.45, 0.45]) line(context, tip, back(tip, size.em * 0.8, turn));
  context.stroke();
}

/**
 * A payment is a solid coin, and a proof is a hollow diamond that grows with its size. Each is
 * drawn where it is at `clock`, the view's time, or half way if nothing is to move.
 */
export function drawTransfers(context: Context, scene: Scene, clock: number | "still"): void {
  const { view, points, radius, palette } = scene;
  context.strokeStyle = palette.ink;
  context.lineWidth = Math.max(1, radius / 8);
  for (const { serial, at, from, to, cargo, bytes } of view.transfers) {
    const [start, end] = [points[from], points[to]];
    const part = clock === "still" ? 0.5 : (clock - at - ((serial * 97) % STAGGER_MS)) / TRAVEL_MS;
    if (!start || !end || part <= 0 || part >= 1) continue;
    const eased = part * part * (3 - 2 * part);
    // Each direction bows to its own side, so that a payment and its answer pass each other.
    const bow = 0.7 * eased * (1 - eased);
    const x = start.x + (end.x - start.x) * eased - (end.y - start.y) * bow;
    const y = start.y + (end.y - start.y) * eased + (end.x - start.x) * bow;
    context.beginPath();
    if (cargo === "payment") {
      circle(context, { x, y }, Math.max(1.5, radius * 0.33));
      context.fillStyle = palette.ink;
      context.fill();
    } else {
      const reach = Math.max(2, radius * Math.min(0.9, 0.3 + Math.sqrt(bytes) / 350));
      context.moveTo(x - reach, y);
      context.lineTo(x, y - reach);
      context.lineTo(x + reach, y);
      context.lineTo(x, y + reach);
      context.closePath();
      context.fillStyle = palette.surface;
      context.fill();
      context.stroke();
    }
  }
}

/** People are round and in their own colour; bots are square and in their shard's. */
function drawNode(context: Context, scene: Scene, node: ClassNode, place: number): void {
  const { palette, radius } = scene;
  const point = scene.points[place];
  if (!point) return;
  const { x, y } = point;
  const own = node.bot ? palette.shard(node.cluster) : nodeColour(node.key);
  const colour = node.offence ? palette.bad : own;
  const reach = node.offence ? Math.max(radius * 1.2, scene.size.em * 0.4) : radius;
  context.beginPath();
  if (node.bot) {
    square(context, point, reach * 0.85);
  } else {
    circle(context, point, reach * 1.1);
  }
  context.fillStyle = node.online ? colour : palette.surface;
  context.fill();
  context.lineWidth = Math.max(1.5, reach / 5);
  if (!node.online) {
    context.strokeStyle = colour;
    context.stroke();
  }
  if (node.offence) {
    const arm = reach * 0.42;
    context.strokeStyle = node.online ? palette.surface : colour;
    context.beginPath();
    line(context, { x: x - arm, y: y - arm }, { x: x + arm, y: y + arm });
    line(context, { x: x - arm, y: y + arm }, { x: x + arm, y: y - arm });
    context.stroke();
  }
  if (place === scene.selected) {
    context.strokeStyle = palette.ink;
    context.beginPath();
    circle(context, point, reach * 1.3 + 4);
    context.stroke();
  }
}

/** Writes the names that matter most first, and leaves out those that would cover another. */
function drawNames(context: Context, scene: Scene): Written[] {
  const { view, points, radius, size, palette } = scene;
  const urgent = [scene.hovered, scene.selected, view.crossing?.from, view.crossing?.to];
  const rank = (node: ClassNode, place: number): number => {
    if (urgent.includes(place)) return 0;
    if (node.offence) return 1;
    if (!node.bot) return 2;
    return view.nodes.length <= ALL_NAMES_UP_TO ? 3 : -1;
  };
  const named = view.nodes
    .map((node, place) => ({ node, point: points[place], rank: rank(node, place) }))
    .filter(({ rank }) => rank >= 0)
    .sort((a, b) => a.rank - b.rank);

  const height = size.em * (named.length > 16 ? 0.68 : 0.85);
  context.font = `550 ${height}px ${palette.font}`;
  context.textAlign = "center";
  context.textBaseline = "middle";
  context.lineJoin = "round";
  context.lineWidth = height / 4;
  context.strokeStyle = palette.surface;
  const written: Written[] = [];
  for (const { node, point, rank } of named.slice(0, 60)) {
    if (!point) continue;
    const letters = [...node.name];
    const text = letters.length > 20 ? `${letters.slice(0, 19).join("")}…` : node.name;
    const half = Math.min(context.measureText(text).width + 4, size.width) / 2;
    const [beside, over] = [radius * 1.4 + half, radius * 1.3 + height * 0.7];
    const spots = [
      { x: point.x, y: point.y + over },
      { x: point.x, y: point.y - over },
      { x: point.x + beside, y: point.y },
      { x: point.x - beside, y: point.y },
    ].map(({ x, y }) => ({ x: Math.min(Math.max(x, half), size.width - half), y }));
    const clearOfNames = ({ x, y }: Point): boolean =>
      written.every((it) => Math.abs(it.x - x) > it.half + half || Math.abs(it.y - y) > height);
    const clearOfNodes = ({ x, y }: Point): boolean =>
      points.every(
        (it) => Math.abs(it.x - x) > half + radius || Math.abs(it.y - y) > height / 2 + radius,
      );
    const possible = spots.filter(clearOfNames);
    const spot = possible.find(clearOfNodes) ?? (rank <= 1 ? possible[0] : undefined);
    if (!spot) continue;
    const { x, y } = spot;
    written.push({ x, y, half });
    context.fillStyle = node.offence ? palette.bad : node.online ? palette.ink : palette.muted;
    context.strokeText(text, x, y, 2 * half);
    context.fillText(text, x, y, 2 * half);
  }
  return written;
}
