/**
 * The scripts that the relay serves, libraries included, call nothing that the oldest supported
 * browsers lack, by MDN's data. Vite lowers the syntax, and `tests/processes/wasm.rs` checks the wasm.
 */

import { createRequire } from "node:module";
import type { BrowserName, CompatData, Identifier } from "@mdn/browser-compat-data";
import { parseSync, Visitor } from "vite";
import manifest from "../../package.json" with { type: "json" };
import { expect, Tab, test } from "./support";

const { api, javascript }: CompatData = createRequire(import.meta.url)("@mdn/browser-compat-data");

const OWNERS: Record<string, Identifier | undefined> = { ...api, ...javascript.builtins };

function isEverywhere(feature: Identifier): boolean {
  return manifest.browserslist.every((entry) => {
    const [name = "", version] = entry.replace("ios_saf", "safari_ios").split(" ");
    return [feature.__compat?.support[name as BrowserName] ?? []].flat().some((it) => {
      const added = Number(String(it.version_added).replace("≤", ""));
      return !it.flags && !it.prefix && !it.version_removed && added <= Number(version);
    });
  });
}

/** A script does not say whose member it uses, so one is too new if all of that name are. */
const MEMBERS = new Map<string, boolean>();
for (const [name, owner] of Object.entries(OWNERS)) {
  for (const [key, data] of Object.entries(owner ?? {})) {
    const member = key.replace(/_static$/, "");
    // A plain word, such as a push manager's `subscribe`, is more likely the script's own.
    const isTelling = name in (javascript.builtins ?? {}) || /[A-Z]/.test(member);
    if (isEverywhere(data as Identifier)) MEMBERS.set(member, true);
    else if (isTelling && !MEMBERS.has(member)) MEMBERS.set(member, false);
  }
}

function tooNew(script: string): string[] {
  const found = new Set<string>();
  const need = (name: string, feature?: Identifier): unknown =>
    feature && !isEverywhere(feature) && found.add(name);
  const global = ({ name }: { type: string; name?: unknown }): unknown =>
    typeof name === "string" && need(name, OWNERS[name] ?? api.Window?.[name]);
  new Visitor({
    NewExpression: ({ callee }) => void global(callee),
    CallExpression({ callee }) {
      global(callee);
      if (callee.type !== "MemberExpression" || callee.property.type !== "Identifier") return;
      if (MEMBERS.get(callee.property.name) === false) found.add(`.${callee.property.name}()`);
    },
    MemberExpression({ object, property, computed }) {
      if (object.type !== "Identifier" || property.type !== "Identifier" || computed) return;
      global(object);
      const owner = OWNERS[object.name.replace(/^./, (first) => first.toUpperCase())];
      const member = owner?.[`${property.name}_static`] ?? owner?.[property.name];
      need(`${object.name}.${property.name}`, member);
    },
  }).visit(parseSync("script.js", script).program);
  // Vite turns a pattern that is too new into a call, which then throws.
  if (/\(\?<[=!]/.test(script)) found.add("lookbehind");
  return [...found];
}

/** zod, Preact and wasm-bindgen use these only where a browser has them. */
const GUARDED = [
  ".captureStackTrace()",
  ".moveBefore()",
  "Error.captureStackTrace",
  "Symbol.dispose",
];

test("every script works in the oldest browsers", async ({ relay }) => {
  const [reached, found] = [new Set([relay.url, relay.classUrl, relay.labUrl]), new Set<string>()];
  for (const address of reached) {
    const text = await (await fetch(address)).text();
    for (const [name] of text.matchAll(/[\w.-]+-[\w-]{8}\.js\b/g)) {
      reached.add(`${relay.url}assets/${name}`);
    }
    if (address.endsWith(".js")) for (const name of tooNew(text)) found.add(name);
  }
  expect([...reached].filter((address) => address.includes("/worker-"))).toHaveLength(2);
  expect([...found].sort()).toEqual(GUARDED);
});

test("a node starts where a policy's wasm-unsafe-eval means nothing, as in Safari 15", async ({
  context,
  front,
}) => {
  front.policy = (given) => given.replace("'wasm-unsafe-eval'", "");
  const tab = await Tab.open(context, front.url);
  front.policy = (given) => given.replace(/'(wasm-)?unsafe-eval'/g, "");
  await tab.page.reload();
  await tab.expectText("Content Security Policy");
});

test("the check finds what is too new", () => {
  const cases = {
    "a.toSorted()": ".toSorted()",
    "a.roundRect(1)": ".roundRect()",
    "Object.groupBy(a)": "Object.groupBy",
    "AbortSignal.timeout(1)": "AbortSignal.timeout",
    "new CompressionStream('gzip')": "CompressionStream",
    "requestIdleCallback(a)": "requestIdleCallback",
    "navigator.wakeLock": "navigator.wakeLock",
    "RegExp('(?<=a)b')": "lookbehind",
  };
  for (const [script, name] of Object.entries(cases)) expect(tooNew(script)).toContain(name);
  expect(tooNew("structuredClone(a.findLast(b).at(-1))")).toEqual([]);
});
