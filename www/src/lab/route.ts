/** What the address says to show. All of it lies after the `#`, so no server has to know it. */

export type Route =
  | { view: "home" }
  | { view: "lessons"; lesson: number; step: number }
  | { view: "run" | "compare"; link: string; at: number | null }
  | { view: "exercises"; name: string | undefined }
  | { view: "lost"; cause: string };

export function runAddress(compare: boolean, link: string, at: number | null = null): string {
  return `#/${compare ? "compare" : "run"}?${link}${at === null ? "" : `&t=${at}`}`;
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
    case "exercises":
      return { view, name: first };
    case "run":
    case "compare": {
      const pairs = query.split("&");
      const time = pairs.find((pair) => pair.startsWith("t="))?.slice(2);
      if (time !== undefined && !/^\d+$/.test(time)) {
        return { view: "lost", cause: `t must be a whole number of milliseconds, not "${time}".` };
      }
      const link = pairs.filter((pair) => !pair.startsWith("t=")).join("&");
      return { view, link, at: time === undefined ? null : Number(time) };
    }
    default:
      return { view: "lost", cause: `The lab has no part called "${view}".` };
  }
}
