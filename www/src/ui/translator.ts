/**
 * Keeps a page live under a browser's translator.
 *
 * A translator replaces, merges and reorders the text nodes that Preact goes on writing to, so a
 * balance would stand still. Once anything but Preact has changed the page, each render therefore
 * ends by giving every element whose content changed its own nodes back, which the translator then
 * translates anew. All other elements keep their translation.
 */

import { options } from "preact";

/** A vnode's children and DOM node, under the names that Preact keeps stable for its add-ons. */
interface Drawn {
  /** Null for text, which is then in `props`. */
  type: unknown;
  props: unknown;
  __k: (Drawn | null)[] | null;
  __e: ChildNode;
}

/** The nodes and texts that each element had after the last render. */
const contents = new WeakMap<Node, unknown[]>();

/** The elements and texts in a vnode, seen through its components. */
function childrenOf(vnode: Drawn): Drawn[] {
  return (vnode.__k ?? []).flatMap((child) =>
    typeof child?.type === "function" ? childrenOf(child) : (child ?? []),
  );
}

/** Restores what has changed in an element, and says whether anything has. */
function mend(element: Node, children: Drawn[]): boolean {
  const before = contents.get(element);
  const now = children.flatMap(({ type, props, __e }) => (type ? [__e] : [__e, props]));
  contents.set(element, now);
  let changed = before?.length !== now.length || before.some((part, at) => part !== now[at]);
  const isSentence = children.some((child) => !child.type);
  for (const child of children) {
    if (!child.type || !mend(child.__e, childrenOf(child))) continue;
    // A sentence is translated whole, so its words may have left their element, or that be a copy.
    changed ||= !child.__e.isConnected || (isSentence && (child.__e as HTMLElement).translate);
  }
  if (!before || !changed) return false;
  restore(element, children, isSentence);
  return true;
}

/** Moves no node that is in its place, since moving one takes its focus away. */
function restore(element: Node, children: Drawn[], deeply: boolean): void {
  const own = new Set(children.map((child) => child.__e));
  for (const node of [...element.childNodes]) if (!own.has(node)) node.remove();
  let next = element.firstChild;
  for (const child of children) {
    const node = child.__e;
    if (!child.type && node.nodeValue !== `${child.props}`) node.nodeValue = `${child.props}`;
    if (child.type && deeply) restore(node, childrenOf(child), true);
    if (node === next) next = node.nextSibling;
    else element.insertBefore(node, next);
  }
}

/** Preact may insert before a node that has been moved away. That would throw; `mend` sorts it out. */
function forgiveInsertions(): void {
  const { insertBefore } = Node.prototype;
  function insert(this: Node, node: Node, next: Node | null): Node {
    return insertBefore.call(this, node, next?.parentNode === this ? next : null);
  }
  Object.assign(Element.prototype, { insertBefore: insert, moveBefore: insert });
}

/** To be called once `root` has been rendered into. */
export function allowTranslators(root: Element): void {
  const mendAll = (): unknown => mend(root, childrenOf((root as unknown as { __k: Drawn }).__k));
  let isShared = false;
  const share = (): void => {
    isShared = true;
    foreign.disconnect();
    forgiveInsertions();
    mendAll();
  };
  const foreign = new MutationObserver(share);
  foreign.observe(root, { subtree: true, childList: true, characterData: true });
  options.debounceRendering = (render) =>
    queueMicrotask(() => {
      if (foreign.takeRecords().length > 0) share();
      render();
      foreign.takeRecords();
      if (isShared) mendAll();
    });
}
