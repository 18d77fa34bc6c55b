/** The system's own browsers. Nothing is downloaded. */

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** A made-up name for loopback. Pages from it are no secure context, as on a classroom's Wi-Fi. */
export const PLAIN_HOST = "classroom.test";

/** The path in the environment variable `setting`, or else the first of `names` on `PATH`. */
export function findProgram(setting: string, names: string[]): string {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const candidates = names.flatMap((name) => folders.map((folder) => join(folder, name)));
  const found = process.env[setting] ?? candidates.find((path) => existsSync(path));
  if (!found) throw new Error(`${names[0]} is not on PATH: run scripts/setup, or set ${setting}.`);
  return found;
}

/** The headless shell takes a third less CPU. Benchmarks measure the whole browser, which people have. */
export function chromiumOptions(
  whole = Object.keys(process.env).some((name) => /^TACIT_(BENCH|REAL)_/.test(name)),
): { executablePath: string; args: string[] } {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  return {
    executablePath: findProgram(
      "TACIT_CHROMIUM",
      whole ? names : ["chromium-headless-shell", ...names],
    ),
    args: [
      `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost`,
      "--no-proxy-server",
      "--disable-gpu",
      "--disable-quic",
    ],
  };
}
