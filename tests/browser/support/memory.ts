/** A process's memory, from /proc. */

import { readFileSync } from "node:fs";

export function megabytes(pid: number, figure: "RssAnon" | "VmRSS"): number {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  return (Number(new RegExp(`${figure}:\\s+(\\d+)`).exec(status)?.[1]) * 1024) / 1e6;
}
