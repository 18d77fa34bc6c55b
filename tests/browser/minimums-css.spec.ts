/** The styles that the relay serves need nothing that the oldest supported browsers lack. */

import { nodeColour } from "../../www/src/ui/identity";
import { shardLook } from "../../www/src/ui/shards";
import { lacking } from "./looks-support/compat";
import { expect, test } from "./support";

/** What a browser may ignore, and what it then goes without. */
const HARMLESS = {
  "at-rules.media.forced-colors": "a mode that it does not have",
  "properties.cursor": "a pointer, on a phone",
  "properties.overscroll-behavior": "a page that stays still behind a dialog",
  "properties.scrollbar-width": "thin scroll bars",
  "properties.zoom": "a chain that is a tenth smaller on a phone",
};

/** Every style sheet that these addresses lead to, through pages and scripts. */
async function sheetsFrom(addresses: string[]): Promise<string[]> {
  const [reached, sheets] = [new Set(addresses), [] as string[]];
  for (const address of reached) {
    const response = await fetch(address);
    expect(response.status, address).toBe(200);
    const text = await response.text();
    if (address.endsWith(".css")) sheets.push(text);
    for (const [path] of text.matchAll(/\.\/[\w./-]+\.(css|js)\b/g)) {
      reached.add(new URL(path, address).href);
    }
  }
  return sheets;
}

test("every style sheet works in the oldest browsers", async ({ relay }) => {
  const all = (await sheetsFrom([relay.url, relay.classUrl, relay.labUrl])).join("\n");
  for (const part of [".wallet", ".slide", ".ledger", ".replay"]) expect(all).toContain(part);
  expect(lacking(all, Object.keys(HARMLESS))).toEqual([]);
  for (const excused of Object.keys(HARMLESS)) expect(lacking(all).join()).toContain(excused);
});

test("so do the colours that scripts make", () => {
  const keys = ["00000000", "0000ff01", "00008002"];
  const looks = Array.from({ length: 8 }, (_, id) => shardLook(id));
  const colours = [...keys.map(nodeColour), ...looks.flatMap((it) => [it.onLight, it.onDark])];
  expect(lacking(colours.map((colour) => `a{color:${colour}}`).join(""))).toEqual([]);
});

test("the check finds what is too new, unless a guard or a fallback covers it", () => {
  const mix = "color-mix(in srgb,red,blue)";
  const tooNew = {
    [`a{color:${mix}}`]: "color-mix in safari_ios 15.4",
    [`a{--x:${mix}}`]: "color-mix in safari 15.4",
    "a{color:red;color:color-mix(in srgb,var(--x),blue)}": "color-mix",
    [`@supports (display:grid){a{color:${mix}}}`]: "color-mix",
    [`@supports not (color:${mix}){a{color:${mix}}}`]: "color-mix",
    "@container (max-width:9em){a{color:red}}": "at-rules.container in safari 15.4",
    "@media (width<9em){a{color:red}}": "range_syntax",
    "@media (color) and (not (min-width:9em)){a{color:red}}": "or_syntax",
    "a:has(b){color:red}": "selectors.has in firefox 114",
    "a{& b{color:red}}": "nesting",
    "a{grid-template-rows:subgrid}": "subgrid in chrome 111",
    "a{height:3lh}": "length.lh",
    "a{text-wrap:balance}": "text-wrap",
    "a{user-select:all}": "user-select in safari",
    "a{color:oklch(.6 .1 20)}": "oklch.mixed_type_parameters",
  };
  for (const [sheet, name] of Object.entries(tooNew)) {
    expect(lacking(sheet).join(), sheet).toContain(name);
  }
  for (const sheet of [
    `a{color:red;color:${mix}}`,
    `@supports (color:${mix}){a{color:${mix}}}`,
    "@supports selector(:has(b)){a:has(b){color:red}}",
    "a{-webkit-user-select:none;user-select:none}",
  ]) {
    expect(lacking(sheet), sheet).toEqual([]);
  }
});
