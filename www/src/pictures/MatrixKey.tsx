import type { JSX } from "preact";
import { usePalette } from "./surface";

/** Explains the matrix's colours. It is always whole, or the matrix would move as they appear. */
export function MatrixKey(): JSX.Element {
  const { shard, ink, sunken } = usePalette();
  const marks = [
    ["same shard", `conic-gradient(${shard(0)} 33%, ${shard(1)} 0 67%, ${shard(2)} 0)`],
    ["across shards", ink],
    ["no shard", shard(null)],
    ["paler: part held", `linear-gradient(90deg, ${ink}, ${sunken})`],
    ["not held", sunken],
  ];
  return (
    <ul class="picture-key matrix-key row plain muted tiny" aria-label="Colours of the cells">
      {marks.map(([meaning, background]) => (
        <li key={meaning} class="line">
          <span class="mark" style={{ background }} aria-hidden="true" />
          {meaning}
        </li>
      ))}
    </ul>
  );
}
