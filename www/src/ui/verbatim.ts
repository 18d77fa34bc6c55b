/**
 * Marks names, amounts and ids, and nothing else, as not to be translated. Otherwise Cat would pay
 * an animal on one phone and be Cat on the next. Many sentences come from Rust as plain text, so the
 * marks are added to whatever is drawn, and no component need think of them.
 */

import { type ComponentChild, Fragment, h, options } from "preact";

/** Elements that hold only a name or an id. */
const VERBATIM = new Set(["bdi", "code", "kbd"]);

/** Elements that can hold no other, in HTML and in SVG. */
const TEXT_ONLY = new Set(["option", "textarea", "text", "tspan", "title"]);

const FIGURE = /^\P{L}*\d\P{L}*([kMGT]?B|m?s)?$/u;

/** What `isolate` has wrapped, and eight or more hex digits. */
const ALWAYS = ["\u2068[^\u2069]*\u2069", "(?=[a-f]*\\d)[\\da-f]{8,}"];

/** Each name is one more branch to try at every word. */
const MOST_NAMES = 400;

const MOST_REMEMBERED = 2000;

let pattern = patternOf([]);
let known = "";
const remembered = new Map<string, string[]>();

/** Safari 15 cannot look behind, so the first group takes the character before a name. */
function patternOf(names: string[]): RegExp {
  const escaped = names.map((name) => name.replace(/[$()*+./?[\\\]^{|}]/g, "\\$&"));
  const branches = [...ALWAYS, ...escaped.sort((a, b) => b.length - a.length)].join("|");
  return new RegExp(`(^|[^\\p{L}\\p{N}])(${branches})(?![\\p{L}\\p{N}])`, "u");
}

/** Says which names the next renders may mention. */
export function keepNames(names: string[]): void {
  const kept = names.slice(0, MOST_NAMES).filter((name) => /\p{L}/u.test(name));
  if (kept.join() === known) return;
  [known, pattern] = [kept.join(), patternOf(kept)];
  remembered.clear();
}

/** In threes: words, the character before a name, and that name. Words come last too. */
function split(text: string): string[] {
  if (remembered.size > MOST_REMEMBERED) remembered.clear();
  const pieces = remembered.get(text) ?? text.split(pattern);
  remembered.set(text, pieces);
  return pieces;
}

const isText = (child: unknown): boolean => typeof child === "string" || typeof child === "number";

function isVerbatim(text: string): boolean {
  return FIGURE.test(text) || split(text)[2] === text;
}

/** Wraps each stretch of text that has a name in it, so that it stays one item of a flex or grid. */
function marked(children: ComponentChild[]): ComponentChild[] {
  const result = children.map((child) => (Array.isArray(child) ? marked(child) : child));
  for (let start = 0, end = 0; start < children.length; start = ++end) {
    while (isText(children[end])) end++;
    const pieces = split(children.slice(start, end).join(""));
    if (pieces.length === 1) continue;
    const parts = pieces.flatMap((piece, at): ComponentChild[] =>
      at % 3 === 1 ? [] : [at % 3 === 2 ? h("bdi", null, piece) : piece + (pieces[at + 1] ?? "")],
    );
    const sentence = h("span", null);
    sentence.props.children = parts.filter(Boolean);
    result.fill(null, start, end)[start] = sentence;
  }
  return result;
}

const earlier = options.vnode;
options.vnode = (vnode) => {
  earlier?.(vnode);
  const { type } = vnode;
  const props: { children?: ComponentChild; translate?: string; Translate?: string } = vnode.props;
  if (props?.children == null || (typeof type !== "string" && type !== Fragment)) return;
  const children = Array.isArray(props.children) ? props.children : [props.children];
  const tag = typeof type === "string" ? type : "";
  if (VERBATIM.has(tag) || (tag && children.every(isText) && isVerbatim(children.join("")))) {
    // In lower case Preact would set HTML's property, which it cannot unset. SVG has none.
    props[TEXT_ONLY.has(tag) && tag !== "option" ? "translate" : "Translate"] = "no";
  } else if (!TEXT_ONLY.has(tag) && children.some((it) => isText(it) || Array.isArray(it))) {
    props.children = marked(children);
  }
};
