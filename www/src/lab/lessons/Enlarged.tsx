import type { JSX, RenderableProps } from "preact";
import { useRef } from "preact/hooks";
import { useMedia, useSize } from "../../pictures/surface";
import "./enlarged.css";

/** The room that a picture needs at its fullest, in rems. */
interface Needs {
  width: number;
  height: number;
}

/**
 * Where the picture stands beside the words, this enlarges it to fill the screen. It goes by what
 * the picture needs rather than by what it holds, so that nothing changes size while a run plays.
 */
export function Enlarged({ width, height, children }: RenderableProps<Needs>): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const room = useSize(frame);
  const beside = useMedia("(min-width: 60rem)");
  const fits = Math.min(room.width / width, room.height / height) / room.em;
  return (
    <div ref={frame} class="enlarged">
      <div style={{ zoom: beside ? Math.max(1, fits) : 1 }}>{children}</div>
    </div>
  );
}
