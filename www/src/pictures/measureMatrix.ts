/** How the matrix shares its room between the cells and their labels. */

import type { ClassNode } from "../generated";
import type { Size } from "./surface";

export interface MatrixSizes {
  side: number;
  /** Whether there is room to say what rows and columns are. */
  axes: boolean;
  /** The width of the rows' names, or 0 for none. */
  names: number;
  /** The height of the columns' names, or 0 for none. */
  owners: number;
  /** Whether the columns' names stand on end. */
  upright: boolean;
}

/** The smallest cell, in pixels, beside which a name can be read. */
const NAMED_FROM = 11;

/** About how wide a name is, in ems. Letters beyond Latin are wider, and a cheater's has a cross. */
function widthOf({ name, offence }: ClassNode): number {
  return [...name].reduce(
    (sum, letter) => sum + (letter > "\u024f" ? 1.2 : 0.68),
    offence ? 1.2 : 0,
  );
}

/** Rows, and then columns, are named only where names can be read and leave room to spare. */
export function measureMatrix({ width, height, em }: Size, nodes: ClassNode[]): MatrixSizes {
  const count = Math.max(1, nodes.length);
  const longest = Math.max(0, ...nodes.map(widthOf)) * em;
  const axes = width >= 10 * em;
  const axis = axes ? 1.5 * em : 0;
  const fit = (beside: number, above = 0): number =>
    Math.max(0, Math.min(width - beside, height - axis - above, count * 9 * em));

  const whole = longest + 0.6 * em;
  const share = whole < 4 * em ? width / 3 : width / 4;
  const wanted = Math.min(8 * em, whole, share, (9 * fit(axis)) / count);
  const names = fit(wanted) / count >= NAMED_FROM && wanted >= Math.min(5 * em, whole) ? wanted : 0;

  const flat = 1.4 * em;
  const label = Math.min(0.8 * longest, 4 * em) + 0.4 * em;
  const upright = fit(names, flat) / count < label;
  const above = upright ? label : flat;
  const left = fit(names, above);
  const owners = names > 0 && left / count >= NAMED_FROM && left >= 0.8 * fit(names) ? above : 0;

  const room = fit(names || axis, owners);
  // Cells of a whole number of pixels are all alike, which is worth a slightly smaller picture.
  const even = (Math.floor((room * devicePixelRatio) / count) * count) / devicePixelRatio;
  return { side: even >= 0.88 * room ? even : Math.floor(room), axes, names, owners, upright };
}
