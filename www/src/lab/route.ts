/** What the address says to show. All of it lies after the `#`, so no server has to know it. */

import type { LabLink, Policy } from "../generated";
import { PLAIN_SIDES } from "./sides";
import { SIMULATOR } from "./simulator";

export type Route = LabLink | { view: "reading" } | { view: "lost"; cause: Error };

export const EXAMPLE_TRACE = "market";

const pausedAt = (at: number | null): string => (at === null ? "" : `&t=${at}`);

/** One run, or with `sides` the same run under each of them. */
export function runAddress(
  sides: Policy[] | undefined,
  link: string,
  at: number | null = null,
): string {
  const named = sides && `${sides}` !== `${PLAIN_SIDES}` ? `&sides=${sides}` : "";
  // Where no sides are named, `tacit replay` goes by `sources`. The page shows the last side's digest.
  const run = sides && !named ? link.replace(/\bsources=[^&]*/, `sources=${sides.at(-1)}`) : link;
  return `#/${sides ? "compare" : "run"}?${run}${named}${pausedAt(at)}`;
}

/** The example trace, read with these options. */
export function traceAddress(
  options: Record<string, string>,
  sides: Policy[],
  at: number | null,
): string {
  const pairs = Object.entries(options).map(([name, text]) => `${name}=${encodeURI(text)}&`);
  return `#/trace/${EXAMPLE_TRACE}?${pairs.join("")}sides=${sides}${pausedAt(at)}`;
}

/** Lessons and steps count from 1. */
export function lessonAddress(lesson: number, step = 1): string {
  return `#/lessons/${lesson}/${step}`;
}

/** The page's own steps from part to part, which need not wait for the simulator to load. */
function ownStep({ hash, search }: Location): Route | undefined {
  if (hash === "#/" || !(hash || search)) return { view: "home" };
  if (hash === "#/class") return { view: "class" };
  const [, lesson, step = 1] = /^#\/lessons\/(\d+)(?:\/(\d+))?$/.exec(hash) ?? [];
  if (lesson) return { view: "lessons", lesson: Number(lesson), step: Number(step) };
  const exercise = /^#\/exercises(?:\/(\d+))?$/.exec(hash);
  return exercise ? { view: "exercises", name: exercise[1] ?? null } : undefined;
}

/** Shows what the address says, now and whenever it changes. `tacit replay` has the same reader. */
export function followAddress(show: (route: Route) => void): void {
  let changes = 0;
  const read = async (): Promise<void> => {
    const change = ++changes;
    const own = ownStep(location);
    show(own ?? { view: "reading" });
    if (own) return;
    const route = await SIMULATOR.call("readLink", `/${location.search}${location.hash}`).catch(
      (cause: Error): Route => ({ view: "lost", cause }),
    );
    if (change === changes) show(route);
  };
  addEventListener("hashchange", read);
  void read();
}
