import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { defineConfig, type Plugin } from "vite";
import manifest from "./package.json" with { type: "json" };

const root = resolve(import.meta.dirname, "www");
const pages = readdirSync(root).filter((file) => file.endsWith(".html"));

/** Where `cli/build.rs` leaves the wasm modules and their bindings. */
const bindings = resolve(import.meta.dirname, process.env.TACIT_BINDINGS ?? "target/wasm/bindings");

// The relay checks `Origin` against `Host`, so the proxy must leave both as they are.
const relay = { target: process.env.TACIT_RELAY ?? "http://127.0.0.1:8080", ws: true };

/** The oldest version of each browser that the pages run in. */
const oldest = Object.fromEntries(manifest.browserslist.map((entry) => entry.split(" ")));

/** Fills each page with what it says until, or unless, its script runs. */
const unstarted: Plugin = {
  name: "unstarted",
  renderStart() {
    const source = readFileSync(resolve(root, "src/ui/unstarted.js"));
    this.emitFile({ type: "asset", name: "unstarted.js", source });
  },
  transformIndexHtml(page, { bundle = {} }) {
    const script = Object.keys(bundle).find((file) => file.includes("/unstarted-"));
    const minimums = `iOS or Safari ${oldest.safari}, Chrome ${oldest.chrome}, or Firefox ${oldest.firefox}`;
    const words = readFileSync(resolve(root, "src/ui/unstarted.html"), "utf8")
      .replace(/<!--.*?-->\n/s, "")
      .replace("%MINIMUMS%", minimums)
      .replace("%SCRIPT%", `./${script ?? "src/ui/unstarted.js"}`);
    return page.replace('<div id="app">', (start) => start + words);
  },
};

export default defineConfig({
  root,
  plugins: [unstarted],
  // Relative addresses let the pages live under any path prefix.
  base: "./",
  resolve: { alias: { "@wasm": bindings } },
  worker: { format: "es" },
  server: { proxy: { "^/(ws|network\\.json|healthz|class/.+)": relay } },
  build: {
    emptyOutDir: true,
    target: Object.entries(oldest).map(([name, version]) => name.replace("_saf", "") + version),
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    reportCompressedSize: false,
    rolldownOptions: { input: pages.map((page) => resolve(root, page)) },
  },
});
