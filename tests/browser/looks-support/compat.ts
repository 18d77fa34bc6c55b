/** What a style sheet asks of the oldest browsers that they do not have, by MDN's data. */

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import type { BrowserName, CompatData, Identifier } from "@mdn/browser-compat-data";
import { type Block, type CssNode, type Declaration, find, generate, parse, walk } from "css-tree";
import { ROOT } from "../support/relay";

const { css }: CompatData = createRequire(import.meta.url)("@mdn/browser-compat-data");

interface Browser {
  name: BrowserName;
  version: number;
}

const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const MINIMUMS = (manifest.browserslist as string[]).map((entry): Browser => {
  const [name = "", version] = entry.split(" ");
  return { name: name.replace("ios_saf", "safari_ios") as BrowserName, version: Number(version) };
});

/** A path in the data, such as `selectors.has`. It may end in a vendor's name for the feature. */
type Feature = string;

const PREFIX = /(?<=^|\.)-(webkit|moz)-/;

function lookUp(feature: Feature): Identifier | undefined {
  const keys = feature.replace(PREFIX, "").split(".");
  return keys.reduce<Identifier | undefined>((data, key) => data?.[key], css);
}

/** What the data does not know, no browser has. A partial implementation counts. */
function has({ name, version }: Browser, feature: Feature): boolean {
  const prefix = PREFIX.exec(feature)?.[0];
  return [lookUp(feature)?.__compat?.support[name] ?? []].flat().some((it) => {
    const added = Number(String(it.version_added).replace("≤", ""));
    const removed = Number(it.version_removed ?? Number.POSITIVE_INFINITY);
    const plain = !it.flags && !it.alternative_name && it.prefix === prefix;
    return plain && added <= version && version < removed;
  });
}

const known = (...features: Feature[]): Feature[] => features.filter(lookUp);

/** Where the data keeps functions. */
const FAMILIES = ["types", ...Object.keys(css.types ?? {}).map((type) => `types.${type}`)];
const UNITS: [RegExp, string][] = [
  [/^dv/, "viewport_percentage_units_dynamic"],
  [/^lv/, "viewport_percentage_units_large"],
  [/^sv/, "viewport_percentage_units_small"],
  [/^cq/, "container_query_length_units"],
];

function ofFunction(name: string, text: string, property: string): Feature[] {
  const places = [...FAMILIES, `properties.${property}`].map((family) => `${family}.${name}`);
  const [feature = `types.${name}`] = known(...places, `properties.grid-template-columns.${name}`);
  const forms = {
    relative_syntax: /^[\w-]+\(from /,
    interpolation_color_space: /^[\w-]+\([^,]*\bin /,
    // At first, a lightness had to be a percentage.
    mixed_type_parameters: /^(ok)?l(ab|ch)\([\d.]+ /,
  };
  const used = Object.entries(forms).filter(([, form]) => form.test(text));
  return [feature, ...known(...used.map(([form]) => `${feature}.${form}`))];
}

function featuresOf(root: CssNode): Feature[] {
  const features: Feature[] = [];
  walk(root, function (node) {
    const property = this.declaration?.property ?? "";
    const add = (...more: Feature[]): number => features.push(...more);
    if (node.type === "Declaration") {
      if (!node.property.startsWith("--")) add(`properties.${node.property}`);
      const thick = node.property === "text-decoration" && /\d(px|r?em)/.test(generate(node));
      if (thick) add("properties.text-decoration.includes_thickness");
    } else if (node.type === "Identifier" && property && !PREFIX.test(property)) {
      // The data dates a keyword by the standard name of its property.
      add(...known(`properties.${property}.${node.name}`, `types.global_keywords.${node.name}`));
    } else if (node.type === "Function") {
      add(...ofFunction(node.name, generate(node), property));
    } else if (node.type === "Dimension") {
      const unit = UNITS.find(([start]) => start.test(node.unit))?.[1] ?? node.unit;
      add(...known(`types.length.${unit}`));
    } else if (node.type === "PseudoClassSelector" || node.type === "PseudoElementSelector") {
      add(`selectors.${node.name}`);
    } else if (node.type === "NestingSelector") {
      add("selectors.nesting");
    } else if (node.type === "FeatureRange") {
      add("at-rules.media.range_syntax");
    } else if (node.type === "Condition" && node.kind === "media") {
      // These came with the same level of the standard, and are what a build turns ranges into.
      if (/\bor\b|\bnot ?\(/.test(generate(node))) add("at-rules.media.or_syntax");
    } else if (node.type === "Feature" && node.kind === "media") {
      add(`at-rules.media.${node.name.replace(/^(min|max)-/, "")}`);
    } else if (node.type === "Raw" && node.value.trim()) {
      add(`unreadable ${node.value}`);
    }
  });
  return features;
}

/** Each as `feature in browser version`. Features in `harmless` may be missing. */
export function lacking(sheet: string, harmless: Feature[] = []): string[] {
  const tree = parse(sheet, { parseCustomProperty: true });
  const found = new Set<string>();
  for (const browser of MINIMUMS) {
    const missing = (features: Feature[]): Feature[] => features.filter((it) => !has(browser, it));
    const need = (features: Feature[]): boolean => {
      const absent = missing(features);
      for (const it of absent.filter(
        (it) => !harmless.some((name) => `${it}.`.startsWith(`${name}.`)),
      )) {
        found.add(`${it} in ${browser.name} ${browser.version}`);
      }
      return absent.length === 0;
    };
    const declare = (it: Declaration, block: CssNode[]): void => {
      const name = it.property.replace(PREFIX, "");
      // With a variable in it, a value is taken unread, and so overrides its fallback.
      const unread = name.startsWith("--") || generate(it).includes("var(");
      const standsIn = (other: CssNode): boolean =>
        other.type === "Declaration" &&
        other.property.replace(PREFIX, "") === name &&
        !(unread && other.property === it.property) &&
        missing(featuresOf(other)).length === 0;
      // A vendor's name is only ever a spare for the standard one.
      if (PREFIX.test(it.property)) return;
      if (!block.some(standsIn)) need(featuresOf(it));
    };
    const read = ({ children }: Pick<Block, "children">, nested: boolean): void => {
      const block = children.toArray();
      for (const node of block) {
        if (node.type === "Declaration") declare(node, block);
        else if (node.type === "Raw") need(featuresOf(node));
        else if (nested) need(["selectors.nesting"]);
        else if (node.type === "Rule") need(featuresOf(node.prelude)) && read(node.block, true);
        else if (node.type === "Atrule" && node.name === "supports" && node.prelude) {
          const negated = find(node.prelude, (it) => it.type === "Identifier" && it.name === "not");
          const passes = missing(featuresOf(node.prelude)).length === 0;
          if (node.block && passes !== Boolean(negated)) read(node.block, false);
        } else if (node.type === "Atrule" && node.name === "font-face") {
          const descriptors = node.block?.children.toArray() as Declaration[];
          need(descriptors.map(({ property }) => `at-rules.font-face.${property}`));
        } else if (node.type === "Atrule") {
          const asked = node.prelude ? featuresOf(node.prelude) : [];
          if (need([`at-rules.${node.name}`, ...asked]) && node.block) read(node.block, false);
        }
      }
    };
    if (tree.type === "StyleSheet") read(tree, false);
  }
  return [...found].sort();
}
