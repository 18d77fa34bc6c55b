/** One moment of the projector, packed by itself so that any can be drawn or dropped alone. */

import type { CheatScene, ClassNode, ClassView, Stage } from "../generated";
import { pack } from "./bytes";
import { alias, nameOf, namesakeTag, type Person } from "./record";
import { FRAME, readJson, type StoredFrame } from "./schema";

export interface Frame {
  view: ClassView;
  stage: Stage;
}

/** A view of 320 nodes is a fifth of this. */
const LARGEST = 1_000_000;

/** Leaves out the names. A scene gives its people by their keys instead. */
export function packFrame(frame: Frame, people: Person[]): Uint8Array {
  const goesBy = (name: string, person: Person): boolean =>
    [person.name, alias(person.key), person.name + namesakeTag(person.key)].includes(name);
  const stored: StoredFrame = renamed(
    frame,
    (nodes) => nodes.map((node) => ({ ...node, name: "" })),
    (name) => people.findLast((person) => goesBy(name, person))?.key ?? "",
  );
  return pack(JSON.stringify(stored));
}

/** Throws if the frame is not fit to be drawn. */
export function unpackFrame(packed: Uint8Array, people: Person[]): Frame {
  const names = new Map(people.map((person) => [person.key, nameOf(person)]));
  const named = (nodes: ClassNode[]): ClassNode[] => {
    const given = nodes.map(({ key }) => names.get(key) ?? alias(key));
    return nodes.map((node, place) => {
      const name = given[place] ?? "";
      const isShared = given.indexOf(name) !== given.lastIndexOf(name);
      return { ...node, name: isShared ? name + namesakeTag(node.key) : name };
    });
  };
  return renamed(readJson(FRAME, packed, LARGEST), named, (key) => names.get(key) ?? "Someone");
}

function renamed(
  { view, stage }: Frame,
  inView: (nodes: ClassNode[]) => ClassNode[],
  inScene: (who: string) => string,
): Frame {
  const scene = (it: CheatScene): CheatScene => ({
    ...it,
    cheater: it.cheater === null ? null : inScene(it.cheater),
    victim: it.victim === null ? null : inScene(it.victim),
  });
  return {
    view: { ...view, nodes: inView(view.nodes), absent: inView(view.absent) },
    stage: { ...stage, scenes: stage.scenes.map(scene) },
  };
}
