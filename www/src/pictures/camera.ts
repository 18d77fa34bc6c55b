import { type Point, SPACING } from "./layout";
import type { Size } from "./surface";

/** Keeps all of a layout in the frame, and follows it without jumps. */
export class Camera {
  /** Screen pixels for each unit of the layout. */
  scale = 1;
  private centre: Point = { x: 0, y: 0 };

  /** Moves `part` of the way to the best framing, and says whether there is further to go. */
  follow(points: readonly Point[], size: Size, part: number): boolean {
    if (points.length === 0) return false;
    const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
    const [left, right] = [Math.min(...xs), Math.max(...xs)];
    const [top, bottom] = [Math.min(...ys), Math.max(...ys)];
    const scale = Math.max(
      0.01,
      Math.min(
        (size.width - 3 * size.em) / (right - left + 1.2 * SPACING),
        (size.height - 1.5 * size.em) / (bottom - top + 1.2 * SPACING),
        size.em / 5,
      ),
    );
    const [dx, dy] = [(left + right) / 2 - this.centre.x, (top + bottom) / 2 - this.centre.y];
    const far = Math.hypot(dx, dy) * scale > 0.5 || Math.abs(scale / this.scale - 1) > 0.002;
    this.centre = { x: this.centre.x + dx * part, y: this.centre.y + dy * part };
    this.scale += (scale - this.scale) * part;
    return far;
  }

  project({ x, y }: Point, size: Size): Point {
    return {
      x: size.width / 2 + (x - this.centre.x) * this.scale,
      y: size.height / 2 + (y - this.centre.y) * this.scale,
    };
  }
}
