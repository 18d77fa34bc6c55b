/** WebKitGTK's own browser, which is Safari's engine, through its WebDriver on a virtual screen. */

import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { expect } from "@playwright/test";
import { findProgram } from "./browsers";

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}

export class WebKit {
  private readonly home = mkdtempSync(join(tmpdir(), "tacit-webkit-"));
  private readonly children: ChildProcess[] = [];
  private address = "";

  async start(): Promise<void> {
    const screen = spawn(
      findProgram("TACIT_XVFB", ["Xvfb"]),
      ["-displayfd", "1", "-nolisten", "tcp"],
      { detached: true },
    );
    this.children.push(screen);
    const [display] = await once(screen.stdout as Readable, "data");
    const port = await freePort();
    const env = {
      PATH: process.env.PATH,
      HOME: this.home,
      DISPLAY: `:${String(display).trim()}`,
      WEBKIT_DISABLE_COMPOSITING_MODE: "1",
      // As on an iPhone before iOS 16.4.
      JSC_useWasmSIMD: "0",
    };
    const driver = findProgram("TACIT_WEBKIT_DRIVER", ["WebKitWebDriver"]);
    this.children.push(spawn(driver, [`--port=${port}`], { env, stdio: "ignore", detached: true }));
    this.address = `http://127.0.0.1:${port}`;
    await expect.poll(() => this.ask("GET", "/status").catch(() => null)).not.toBeNull();
    const session = await this.ask<{ sessionId: string }>("POST", "/session", { capabilities: {} });
    this.address += `/session/${session.sessionId}`;
  }

  /** The browser and its helpers are in the driver's process group. */
  async stop(): Promise<void> {
    for (const child of this.children.reverse()) {
      if (!child.pid || child.exitCode !== null || child.signalCode !== null) continue;
      process.kill(-child.pid);
      await once(child, "exit");
    }
    rmSync(this.home, { recursive: true, force: true, maxRetries: 3 });
  }

  async ask<T>(method: string, path: string, body?: object): Promise<T> {
    const response = await fetch(this.address + path, { method, body: JSON.stringify(body) });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${path}: ${value.error}: ${value.message}`);
    return value;
  }

  goto(url: string): Promise<void> {
    return this.ask("POST", "/url", { url });
  }

  run<T>(script: string): Promise<T> {
    return this.ask("POST", "/execute/sync", { script, args: [] });
  }

  async expectText(selector: string, text: string | RegExp): Promise<void> {
    const read = `return document.querySelector(${JSON.stringify(selector)})?.textContent ?? ""`;
    await expect.poll(() => this.run(read).catch(String), { intervals: [100] }).toMatch(text);
  }

  /** Clicks, or types into, the first element that fits, once there is one. */
  async use(selector: string, text?: string): Promise<void> {
    const act = async (): Promise<void> => {
      const found = await this.ask<object>("POST", "/element", {
        using: "css selector",
        value: selector,
      });
      await this.ask("POST", `/element/${Object.values(found)}/${text ? "value" : "click"}`, {
        text,
      });
    };
    await expect(act).toPass({ intervals: [100], timeout: 45_000 });
  }
}
