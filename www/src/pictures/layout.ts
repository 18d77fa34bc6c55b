/**
 * Where the map puts each node. Nodes repel each other, and holding another's chain pulls towards
 * it, so shards gather by themselves.
 */

import {
  forceLink,
  forceManyBody,
  forceSimulation,
  forceX,
  forceY,
  type SimulationNodeDatum,
} from "d3-force";
import type { ClassNode, ClassView } from "../generated";
import { FULL, levelOf } from "./holdings";

export interface Body extends SimulationNodeDatum {
  x: number;
  y: number;
  node: ClassNode;
  /** An odd number from its key. The product of two names their tie. */
  tag: number;
}

export interface Tie {
  source: Body;
  target: Body;
  /** From 0 to 1, where each holds all of the other's chain. */
  weight: number;
}

/** The resting length of a tie. The camera scales it to the screen. */
export const SPACING = 40;

/** A shard of more nodes is laid out as a loop, and not as a heap. */
export const LARGEST_HEAP = 9;

/** Past this many ties in all, each node keeps only its strongest. */
const MAX_TIES = 600;

/** Ties at least this strong count as equal, since their exact weights change with every payment. */
const STRONG = 0.8;

function strongestTies(bodies: readonly Body[]): Map<number, Tie> {
  const each = Math.max(3, Math.floor(MAX_TIES / bodies.length));
  const ties = new Map<number, Tie>();
  bodies.forEach((source, from) => {
    const best: (Tie & { id: number; rank: number })[] = [];
    bodies.forEach((target, to) => {
      const weight = (levelOf(source.node, to) + levelOf(target.node, from)) / (2 * FULL);
      if (weight === 0 || to === from) return;
      // Among equals the choice is arbitrary but lasting. The nearest would make any class a ring.
      const id = Math.imul(source.tag, target.tag) >>> 0;
      const rank = Math.min(weight, STRONG) + id / 2 ** 40;
      if (rank <= (best[each - 1]?.rank ?? 0)) return;
      const place = best.findLastIndex((tie) => tie.rank >= rank) + 1;
      best.splice(place, 0, { source, target, weight, id, rank });
    });
    for (const tie of best.slice(0, each)) ties.set(tie.id, tie);
  });
  return ties;
}

export class Layout {
  /** In the order of the view's nodes. */
  bodies: Body[] = [];
  ties = new Map<number, Tie>();
  private loops: Body[][] = [];
  private heaps: Body[][] = [];
  private aspect = 1;
  private readonly simulation = forceSimulation<Body>()
    .stop()
    .velocityDecay(0.5)
    .force("apart", forceManyBody<Body>().strength(-70).theta(1.1))
    .force("loops", (alpha) => this.unfurl(alpha))
    .force("heaps", (alpha) => this.separate(alpha));

  get moving(): boolean {
    return this.simulation.alpha() > 0.004;
  }

  /** `aspect` is the width of the picture over its height. */
  update(view: ClassView, aspect: number): void {
    const known = new Map(this.bodies.map((body) => [body.node.key, body]));
    const arrivals = view.nodes.filter(({ key }) => !known.has(key)).length;
    const departures = known.size + arrivals - view.nodes.length;
    this.bodies = view.nodes.map((node, place) => {
      // d3 places a body that has no position, on a spiral.
      const body = known.get(node.key) ?? { x: Number.NaN, y: Number.NaN };
      const tag = Number.parseInt(node.key.slice(8, 16), 16) | 1;
      return Object.assign(body, { node, tag, index: place });
    });
    const loopsBefore = this.loopOrder();
    const shards = view.clusters.map(({ start, size }) => this.bodies.slice(start, start + size));
    this.loops = shards.filter(({ length }) => length > LARGEST_HEAP);
    this.heaps = shards.filter(({ length }) => length <= LARGEST_HEAP);

    const ties = strongestTies(this.bodies);
    const isNew = ([id, tie]: [number, Tie]): boolean =>
      Math.abs((this.ties.get(id)?.weight ?? -1) - tie.weight) > 0.3;
    // A loop keeps its own shape, whatever the ties inside it do.
    const looped = new Set(this.loops.flat());
    const pulling = [...ties].filter(
      ([, { source, target }]) =>
        !looped.has(source) || source.node.cluster !== target.node.cluster,
    );
    const changes = arrivals + departures + pulling.filter(isNew).length;
    const reshaped = Math.abs(aspect - this.aspect) > 0.05 || loopsBefore !== this.loopOrder();
    this.ties = ties;
    if (reshaped) this.aspect = aspect;
    this.applyForces(
      pulling.map(([, tie]) => tie),
      looped,
    );

    if (arrivals > 0 && arrivals === view.nodes.length) {
      this.simulation.alpha(1);
      this.settle();
    } else if (changes > 0 || reshaped) {
      const heat = reshaped ? 0.4 : Math.min(0.6, 0.1 + (2 * changes) / (view.nodes.length || 1));
      this.simulation.alpha(Math.max(this.simulation.alpha(), heat));
    }
  }

  step(): void {
    if (this.moving) this.simulation.tick();
  }

  /** Jumps to where the nodes would come to rest. */
  settle(): void {
    const usual = this.simulation.alphaDecay();
    this.simulation.alphaDecay(this.bodies.length > 80 ? 0.08 : 0.04);
    while (this.moving) this.simulation.tick();
    this.simulation.alphaDecay(usual);
  }

  private loopOrder(): string {
    return this.loops.map((loop) => loop.map(({ node }) => node.key.slice(0, 4))).join();
  }

  private applyForces(ties: Tie[], looped: ReadonlySet<Body>): void {
    const pull = ({ source, target, weight }: Tie): number => {
      const together = source.node.cluster !== null && source.node.cluster === target.node.cluster;
      return together ? 0.7 : 0.04 * weight ** 2;
    };
    const stretch = Math.min(3, Math.max(1 / 3, this.aspect));
    const inwards = (strength: number) => (body: Body) => (looped.has(body) ? 0.01 : strength);
    this.simulation
      .force("ties", null)
      .nodes(this.bodies)
      .force("x", forceX<Body>().strength(inwards(0.06 / stretch)))
      .force("y", forceY<Body>().strength(inwards(0.06 * stretch)))
      .force("ties", forceLink<Body, Tie>(ties).distance(SPACING).strength(pull));
  }

  /** Keeps the discs that are drawn around small shards off each other. */
  private separate(alpha: number): void {
    const discs = this.heaps.map((heap) => ({ heap, ...discAround(heap) }));
    for (const one of discs) {
      for (const other of discs) {
        const [dx, dy] = [one.x - other.x, one.y - other.y];
        const apart = Math.sqrt(dx * dx + dy * dy);
        const overlap = one.radius + other.radius + 1.2 * SPACING - apart;
        if (apart === 0 || overlap <= 0) continue;
        const push = (Math.min(0.3, 2 * alpha) * Math.min(overlap, SPACING)) / apart;
        for (const body of one.heap) {
          body.vx = (body.vx ?? 0) + dx * push;
          body.vy = (body.vy ?? 0) + dy * push;
        }
      }
    }
  }

  /** Forces alone leave a long ring in knots. The matrix's order says how to untie it. */
  private unfurl(alpha: number): void {
    for (const loop of this.loops) {
      const centre = centreOf(loop);
      const radius = (loop.length * SPACING * 0.8) / (2 * Math.PI);
      const stretch = Math.sqrt(Math.min(2, Math.max(0.5, this.aspect)));
      loop.forEach((body, place) => {
        const angle = (2 * Math.PI * place) / loop.length;
        const x = centre.x + radius * stretch * Math.sin(angle);
        const y = centre.y - (radius / stretch) * Math.cos(angle);
        body.vx = (body.vx ?? 0) + (x - body.x) * alpha * 0.4;
        body.vy = (body.vy ?? 0) + (y - body.y) * alpha * 0.4;
      });
    }
  }
}

export interface Point {
  x: number;
  y: number;
}

export function centreOf(points: readonly Point[]): Point {
  const mean = (axis: keyof Point): number =>
    points.reduce((sum, point) => sum + point[axis], 0) / (points.length || 1);
  return { x: mean("x"), y: mean("y") };
}

export function discAround(points: readonly Point[]): Point & { radius: number } {
  const centre = centreOf(points);
  const reach = points.map(({ x, y }) => Math.hypot(x - centre.x, y - centre.y));
  return { ...centre, radius: Math.max(0, ...reach) };
}
