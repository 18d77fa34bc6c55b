/** What the address says to show. All of it lies after the `#`, so no server has to know it. */

import type { Policy } from "../generated";
import { ALL_SIDES, PLAIN_SIDES, readSides } from "./sides";

export type Route =
  | { view: "home" }
  | { view: "class" }
  | { view: "lessons"; lesson: number; step: number }
  | { view: "run" | "compare"; link: string; sides?: Policy[]; at: number | null }
  | {
      view: "trace";
      example: boolean;
      options: Record<string, string>;
      sides: Policy[];
      at: number | null;
    }
  | { view: "exercises"; name: string | undefined }
  | { view: "lost"; cause: string };

export const EXAMPLE_TRACE = "market";

const pausedAt = (at: number | null): string => (at === null ? "" : `&t=${at}`);

/** One run, or with `sides` the same run under each of them. */
export function runAddress(
  sides: Policy[] | undefined,
  link: string,
  at: number | null = null,
): string {
  const named = sides && `${sides}` !== `${PLAIN_SIDES}` ? `&sides=${sides}` : "";
  return `#/${sides ? "compare" : "run"}?${link}${named}${pausedAt(at)}`;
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

export function readRoute({ hash, search }: Location): Route {
  // Someone who types `lab?seed=7` or `lab#seed=7` means a run.
  const typed = /[?&](seed|nodes|pattern)=/.test(search) ? `/run${search}` : "/";
  const given = /^#\w+=/.test(hash) ? `/run?${hash.slice(1)}` : hash.slice(1) || typed;
  let address: string;
  try {
    address = decodeURIComponent(given);
  } catch {
    return { view: "lost", cause: "It has a % that is not followed by a character's code." };
  }
  const [, path = "", query = ""] = /^\/?([^?]*)\??(.*)$/s.exec(address) ?? [];
  const [view, first, second] = path.split("/").filter(Boolean);
  switch (view) {
    case undefined:
      return { view: "home" };
    case "lessons":
      return first ? { view, lesson: Number(first), step: Number(second ?? 1) } : { view: "home" };
    case "class":
      return { view };
    case "exercises":
      return { view, name: first };
    case "run":
    case "compare":
    case "trace":
      return readRun(view, first, query);
    default:
      return { view: "lost", cause: `The lab has no part called "${view}".` };
  }
}

function readRun(
  view: "run" | "compare" | "trace",
  name: string | undefined,
  query: string,
): Route {
  const lost = (cause: string): Route => ({ view: "lost", cause });
  let pairs = query.split("&");
  const take = (key: string): string | undefined => {
    const value = pairs.find((pair) => pair.startsWith(`${key}=`))?.slice(key.length + 1);
    pairs = pairs.filter((pair) => !pair.startsWith(`${key}=`));
    return value;
  };
  const time = take("t");
  if (time !== undefined && !/^\d+$/.test(time)) {
    return lost(`t must be a whole number of milliseconds, not "${time}".`);
  }
  const at = time === undefined ? null : Number(time);
  if (view === "run") return { view, link: pairs.join("&"), at };

  const [usual, least] = view === "trace" ? [ALL_SIDES, 1] : [PLAIN_SIDES, 2];
  const named = take("sides") ?? `${usual}`;
  const sides = readSides(named, least);
  if (!sides) return lost(`sides must be ${least} or more of ${ALL_SIDES}, not "${named}".`);
  if (view === "compare") return { view, link: pairs.join("&"), sides, at };

  if (name && name !== EXAMPLE_TRACE) return lost(`There is no example trace called "${name}".`);
  const options = pairs
    .filter(Boolean)
    .map((pair) => /^([^=]*)=?(.*)$/s.exec(pair)?.slice(1) ?? []);
  return { view, example: Boolean(name), options: Object.fromEntries(options), sides, at };
}
