import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { ClassView } from "../generated";
import { count } from "../ui";
import { Camera } from "./camera";
import { drawMap, drawTransfers, lastArrival, type Scene } from "./drawMap";
import { Layout, type Point, SPACING } from "./layout";
import { prepare, useMedia, usePalette, useSize } from "./surface";

interface NetworkMapProps {
  view: ClassView;
  /** A node's key. */
  selected?: string | null;
  onSelect?: (key: string | null) => void;
  /** Holds transfers where they are at the view's time. */
  paused?: boolean;
}

/** The map runs this far behind the views, so that it has a transfer before that sets out. */
const LAG_MS = 250;

const ARROWS: Record<string, number> = { ArrowLeft: -1, ArrowUp: -1, ArrowRight: 1, ArrowDown: 1 };

/** Nodes, drawn together by the chains that they share, with payments and proofs on their way. */
export function NetworkMap({ view, selected, onSelect, paused }: NetworkMapProps): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const ground = useRef<HTMLCanvasElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const size = useSize(frame);
  const palette = usePalette();
  const still = useMedia("(prefers-reduced-motion: reduce)");
  const map = useMemo(
    () => ({
      layout: new Layout(),
      camera: new Camera(),
      points: [] as Point[],
      /** The view's clock less the page's. */
      offset: Number.NEGATIVE_INFINITY,
      hovered: null as string | null,
      wake: (): void => {},
    }),
    [],
  );
  const placeOf = (key: string | null | undefined): number =>
    key ? view.nodes.findIndex((node) => node.key === key) : -1;

  useLayoutEffect(() => {
    if (size.width < 1 || size.height < 1) return;
    const first = map.layout.bodies.length === 0;
    map.layout.update(view, size.width / size.height);
    if (still) map.layout.settle();
    if (still || first) map.camera.follow(map.layout.bodies, size, 1);
    // Views arrive unevenly. Following every wobble would make the transfers stutter.
    const offset = view.now - performance.now();
    if (Math.abs(offset - map.offset) > LAG_MS) map.offset = offset;
  }, [view, size, still]);

  useLayoutEffect(() => {
    let request = 0;
    let scene: Scene | undefined;
    let moving = true;
    // The lower layer is by far the dearer one, so it is drawn only while it changes.
    const drawGround = (): void => {
      const { layout, camera } = map;
      layout.step();
      moving = camera.follow(layout.bodies, size, 0.08) || layout.moving;
      map.points = layout.bodies.map((body) => camera.project(body, size));
      scene = {
        view,
        points: map.points,
        ties: [...layout.ties.values()],
        radius: Math.min(size.em, Math.max(size.em / 6, camera.scale * SPACING * 0.22)),
        size,
        palette,
        selected: placeOf(selected),
        hovered: placeOf(map.hovered),
      };
      const context = prepare(ground.current, size.width, size.height);
      if (context) drawMap(context, scene);
    };
    const draw = (): void => {
      request = 0;
      if (moving || scene?.hovered !== placeOf(map.hovered)) drawGround();
      const clock = paused ? view.now : performance.now() + map.offset - LAG_MS;
      const context = prepare(canvas.current, size.width, size.height);
      if (context && scene) drawTransfers(context, scene, still ? "still" : clock);
      if (moving || (!paused && !still && clock < lastArrival(view))) map.wake();
    };
    map.wake = () => {
      request ||= requestAnimationFrame(draw);
    };
    map.wake();
    return () => cancelAnimationFrame(request);
  }, [view, size, palette, still, selected, paused]);

  const keyAt = ({ offsetX, offsetY }: MouseEvent): string | null => {
    const distances = map.points.map(({ x, y }) => Math.hypot(x - offsetX, y - offsetY));
    const nearest = Math.min(...distances, 1.5 * size.em);
    return view.nodes[distances.indexOf(nearest)]?.key ?? null;
  };
  const hover = (key: string | null): void => {
    map.hovered = key;
    if (canvas.current) canvas.current.style.cursor = key && onSelect ? "pointer" : "";
    map.wake();
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = ARROWS[event.key];
    if (!onSelect || (!step && event.key !== "Escape")) return;
    event.preventDefault();
    event.stopPropagation();
    const place = selected && step ? (placeOf(selected) + step) % view.nodes.length : 0;
    onSelect(step ? (view.nodes.at(place)?.key ?? null) : null);
  };

  const summary = `Map of ${count(view.nodes.length, "node")} in ${count(view.clusters.length, "shard")}.`;
  return (
    <div class="picture map">
      <div ref={frame} class="picture-frame">
        <canvas ref={ground} />
        <canvas
          ref={canvas}
          role={onSelect ? "application" : "img"}
          aria-label={onSelect ? `${summary} Arrow keys choose a node.` : summary}
          tabIndex={onSelect ? 0 : undefined}
          onClick={(event) => onSelect?.(keyAt(event))}
          onPointerMove={(event) => hover(keyAt(event))}
          onPointerLeave={() => hover(null)}
          onKeyDown={onKeyDown}
        />
      </div>
      <MapKey view={view} />
    </div>
  );
}

/** Explains the marks that are on the map at the moment. */
function MapKey({ view: { nodes } }: { view: ClassView }): JSX.Element {
  const marks = {
    person: nodes.some(({ bot }) => bot) && nodes.some(({ bot }) => !bot),
    bot: nodes.some(({ bot }) => bot),
    offline: nodes.some(({ online }) => !online),
    cheater: nodes.some(({ offence }) => offence),
    payment: true,
    proof: true,
  };
  const shown = Object.entries(marks).filter(([, present]) => present);
  return (
    <ul class="picture-key row plain muted tiny">
      {shown.map(([mark]) => (
        <li key={mark} class="line">
          <span class={`mark disc mark-${mark}`} aria-hidden="true" />
          {mark}
        </li>
      ))}
      <li class="line">
        <span class="mark mark-tie" aria-hidden="true" />
        holds the other's chain
      </li>
    </ul>
  );
}
