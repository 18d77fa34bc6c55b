import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { defineConfig } from "vite";

const root = resolve(import.meta.dirname, "www");
const pages = readdirSync(root).filter((file) => file.endsWith(".html"));

/** Where `cli/build.rs` leaves the wasm modules and their bindings. */
const bindings = resolve(import.meta.dirname, process.env.TACIT_BINDINGS ?? "target/wasm/bindings");

// The relay checks `Origin` against `Host`, so the proxy must leave both as they are.
const relay = { target: process.env.TACIT_RELAY ?? "http://127.0.0.1:8080", ws: true };

export default defineConfig({
  root,
  // Relative addresses let the pages live under any path prefix.
  base: "./",
  resolve: { alias: { "@wasm": bindings } },
  worker: { format: "es" },
  server: { proxy: { "^/(ws|network\\.json|healthz|class/.+)": relay } },
  build: {
    emptyOutDir: true,
    // The oldest browsers with wasm SIMD and module workers.
    target: ["chrome111", "firefox114", "safari16.4"],
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    reportCompressedSize: false,
    rolldownOptions: { input: pages.map((page) => resolve(root, page)) },
  },
});
