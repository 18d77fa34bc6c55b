import type { JSX } from "preact";

const RING = "M3 12a9 9 0 0 0 18 0a9 9 0 0 0-18 0";

const PATHS = {
  check: "M5 12.5l4.5 4.5L19 7.5",
  cross: "M6 6l12 12M18 6L6 18",
  clock: `${RING}M12 7.5V12l3 2`,
  info: `${RING}M12 11v5M12 8v.01`,
  warning: "M12 4l9 16H3zM12 10.5v3.5M12 17v.01",
  minus: "M6 12h12",
  left: "M14.5 6l-6 6 6 6",
  right: "M9.5 6l6 6-6 6",
  arrow: "M5 12h14M13 6l6 6-6 6",
  play: "M7 5l12 7-12 7z",
  pause: "M8 5v14M16 5v14",
  next: "M6 6l9 6-9 6zM19 6v12",
  previous: "M18 6l-9 6 9 6zM5 6v12",
  restart: "M4 5v5h5M4.5 10a8 8 0 1 1 .5 5.5",
  download: "M12 4v11M7 10l5 5 5-5M5 20h14",
  upload: "M12 15V4M7 9l5-5 5 5M5 20h14",
  edit: "M4 20l1-4L16 5l3 3L8 19zM14 7l3 3",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  sliders: "M4 7h16M4 17h16M9 4v6M15 14v6",
};

export type IconName = keyof typeof PATHS;

/** Decoration only: the text beside it, or its button's label, carries the meaning. */
export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
