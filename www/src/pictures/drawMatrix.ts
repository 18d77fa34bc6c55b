import type { ClassView } from "../generated";
import { FULL, levelOf } from "./holdings";
import type { Palette } from "./surface";

/** Cells at least this wide are drawn apart. */
const GRID_FROM = 7;

/** One for all drawings, since iOS is slow to free a canvas and limits their total size. */
let small: HTMLCanvasElement | undefined;

function channels(hex: string): number[] {
  const digits = hex.length === 4 ? hex.replace(/\w/g, "$&$&") : hex;
  return [1, 3, 5].map((start) => Number.parseInt(digits.slice(start, start + 2), 16));
}

/** A pixel for each level of one colour. Even the faintest must show on a washed-out projector. */
function shades(colour: string, background: string): Uint32Array {
  const [ink, paper] = [channels(colour), channels(background)];
  const bytes = Array.from({ length: FULL + 1 }, (_, level) => {
    const part = level === 0 ? 0 : 0.25 + (0.75 * level) / FULL;
    return [...paper.map((under, i) => under + ((ink[i] ?? 0) - under) * part), 255];
  });
  return new Uint32Array(new Uint8ClampedArray(bytes.flat()).buffer);
}

/** Paints a pixel for each cell and enlarges that, so that 40,000 cells cost one drawing. */
export function drawMatrix(
  context: CanvasRenderingContext2D,
  { nodes }: ClassView,
  side: number,
  palette: Palette,
): void {
  // Safari before 16.4 has no `OffscreenCanvas`.
  small ??= document.createElement("canvas");
  small.width = small.height = nodes.length;
  const image = new ImageData(nodes.length, nodes.length);
  const pixels = new Uint32Array(image.data.buffer);
  const mixed = new Map<string, Uint32Array>();
  const shadesOf = (colour: string): Uint32Array => {
    const found = mixed.get(colour) ?? shades(colour, palette.sunken);
    mixed.set(colour, found);
    return found;
  };
  const foreign = shadesOf(palette.ink);
  nodes.forEach((holder, row) => {
    const own = shadesOf(palette.shard(holder.cluster));
    nodes.forEach((owner, column) => {
      const colours = owner.cluster === holder.cluster ? own : foreign;
      pixels[row * nodes.length + column] = colours[levelOf(holder, column)] ?? 0;
    });
  });
  small.getContext("2d")?.putImageData(image, 0, 0);
  context.imageSmoothingEnabled = false;
  context.drawImage(small, 0, 0, side, side);

  const cell = side / nodes.length;
  if (cell < GRID_FROM) return;
  const gap = Math.min(3, Math.max(1, Math.round(cell / 14)));
  for (let place = 1; place < nodes.length; place++) {
    const edge = Math.round(place * cell - gap / 2);
    context.clearRect(edge, 0, gap, side);
    context.clearRect(0, edge, side, gap);
  }
}
