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

export function chromiumOptions(): { executablePath: string; args: string[] } {
  return {
    executablePath: findProgram("TACIT_CHROMIUM", [
      "chromium",
      "chromium-browser",
      "google-chrome",
    ]),
    args: [
      `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost`,
      "--no-proxy-server",
      "--disable-gpu",
      "--disable-quic",
    ],
  };
}
