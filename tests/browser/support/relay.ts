/** The real `tacit serve`, on a port and in a data folder of its own. */

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import type { Control } from "../../../www/src/generated";
import { PLAIN_HOST } from "./browsers";

export const ROOT = resolve(import.meta.dirname, "../../..");

/** The binary under test. */
export const TACIT =
  process.env.TACIT_BIN ?? resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target", "debug/tacit");

export class Relay {
  /** The node page, ending in a slash. */
  url = "";
  classUrl = "";
  presenterUrl = "";
  labUrl = "";
  /** Everything that it has printed. */
  log = "";
  readonly data = mkdtempSync(join(tmpdir(), "tacit-"));
  private child: ChildProcess | undefined;

  /** `options` go to `tacit serve`. */
  constructor(private readonly options: string[] = []) {}

  /** The node page on an origin that is no secure context. */
  get plainUrl(): string {
    return this.url.replace("127.0.0.1", PLAIN_HOST);
  }

  get pid(): number | undefined {
    return this.child?.pid;
  }

  /** Starts it, or starts it again at the address that it had. */
  async start(): Promise<this> {
    const listen = `127.0.0.1:${this.url ? new URL(this.url).port : 0}`;
    const child = spawn(TACIT, ["serve", "--listen", listen, "--data", this.data, ...this.options]);
    this.child = child;
    child.stderr.on("data", (text) => {
      this.log += text;
    });
    const printed = new Map<string, string>();
    const labels = ["Node page", "Class page", "Presenter", "Lab"];
    await new Promise<void>((ready, fail) => {
      child.on("error", fail);
      child.on("close", () => fail(new Error(`tacit serve ended:\n${this.log}`)));
      createInterface(child.stdout).on("line", (line) => {
        this.log += `${line}\n`;
        const [, label, url] = /^\s*([\w ]+):\s+(http\S+)/.exec(line) ?? [];
        if (label && url) printed.set(label, url);
        if (labels.every((wanted) => printed.has(wanted))) ready();
      });
    });
    const [url = "", ...others] = labels.map((label) => printed.get(label));
    this.url = new URL("./", url).href;
    [this.classUrl = "", this.presenterUrl = "", this.labUrl = ""] = others;
    return this;
  }

  /** Ends it with no chance to tidy up, as `kill -9` does. */
  async kill(): Promise<void> {
    const child = this.child;
    this.child = undefined;
    if (!child?.pid || child.exitCode !== null || child.signalCode !== null) return;
    child.kill("SIGKILL");
    await once(child, "exit");
  }

  /** Kills it and deletes its data, so that the next start founds another network. */
  async erase(): Promise<void> {
    await this.kill();
    rmSync(this.data, { recursive: true, force: true });
  }

  /** Does what the presenter's controls do. */
  async control(control: Control): Promise<void> {
    const secret = new URLSearchParams(new URL(this.presenterUrl).hash.slice(1)).get("secret");
    const response = await fetch(new URL("class/control", this.url), {
      method: "POST",
      headers: { authorization: `Bearer ${secret}`, "content-type": "application/json" },
      body: JSON.stringify(control),
    });
    if (!response.ok) throw new Error(`The control was refused: ${await response.text()}`);
  }
}
