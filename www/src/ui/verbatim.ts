/**
 * Marks names, ids and figures that stand alone, and nothing else, as not to be translated. Otherwise
 * Cat would be an animal on one phone and Cat on the next. The marks are added to whatever is drawn,
 * so that a component need only put a name in a `<bdi>`, or through `isolate`.
 */

import { type ComponentChild, Fragment, h, type JSX, options } from "preact";

/** Elements that hold only a name or an id. */
const VERBATIM = new Set(["bdi", "code", "kbd"]);

/** Elements that can hold no other, in HTML and in SVG. */
const TEXT_ONLY = new Set(["option", "textarea", "text", "tspan", "title"]);

const FIGURE = /^\P{L}*\d\P{L}*([kMGT]?B|m?s)?$/u;

/** What `isolate` has wrapped, and eight or more hex digits. */
const ALWAYS = ["\u2068[^\u2069]*\u2069", "(?=[a-f]*\\d)[\\da-f]{8,}"];

/** Each name is one more branch to try at every word. */
const MOST_NAMES = 400;

/** Cuts a text into threes: words, the character before a name, and that name. Words come last too. */
type Splitter = (text: string) => string[];

function splitterOf(names: string[]): Splitter {
  const escaped = names.map((name) => name.replace(/[$()*+./?[\\\]^{|}]/g, "\\$&"));
  const branches = [...ALWAYS, ...escaped.sort((a, b) => b.length - a.length)].join("|");
  // Safari 15 cannot look behind, so the first group takes the character before a name.
  const pattern = new RegExp(`(^|[^\\p{L}\\p{N}])(${branches})(?![\\p{L}\\p{N}])`, "u");
  return (text) => text.split(pattern);
}

const atMarks = splitterOf([]);
let [known, atNames, isEverywhere] = ["", atMarks, false];

/** Says which names the next renders may mention. */
export function keepNames(names: string[]): void {
  const kept = names.slice(0, MOST_NAMES).filter((name) => /\p{L}/u.test(name));
  if (kept.join() !== known) [known, atNames] = [kept.join(), splitterOf(kept)];
}

/** A sentence from Rust, in which those names stand unmarked. */
export function Named({ text }: { text: string }): JSX.Element {
  return h(Fragment, null, ...marked([text], atNames));
}

/** Not where others choose the names: a student called Pay would keep that button in English. */
export function markNamesEverywhere(): void {
  isEverywhere = true;
}

const isText = (child: unknown): boolean => typeof child === "string" || typeof child === "number";

/** Wraps each stretch of text that has a name in it, so that it stays one item of a flex or grid. */
function marked(children: ComponentChild[], split: Splitter): ComponentChild[] {
  const result = children.map((child) => (Array.isArray(child) ? marked(child, split) : child));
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
  const split = isEverywhere ? atNames : atMarks;
  const text = tag && children.every(isText) ? children.join("") : "";
  if (VERBATIM.has(tag) || (text && (FIGURE.test(text) || split(text)[2] === text))) {
    // In lower case Preact would set HTML's property, which it cannot unset. SVG has none.
    props[TEXT_ONLY.has(tag) && tag !== "option" ? "translate" : "Translate"] = "no";
  } else if (!TEXT_ONLY.has(tag) && children.some((it) => isText(it) || Array.isArray(it))) {
    props.children = marked(children, split);
  }
};
