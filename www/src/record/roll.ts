/** A record's list of people, and the names that they go by. */

import type { ClassView, Key } from "../generated";
import { LIMITS, namesakeTag, type Person } from "./record";

/** The most absent people that a view lists. */
const MAX_ABSENT = 128;

/** Views further apart than this may have a relay's restart between them. */
const UNBROKEN_MS = 2_000;

export class Roll {
  private readonly places: Map<Key, number>;

  /** Changes `people` in place. */
  constructor(private readonly people: Person[]) {
    this.places = new Map(people.map(({ key }, place) => [key, place]));
  }

  find(key: Key): number | undefined {
    return this.places.get(key);
  }

  /** Adds the node if it is new and there is room, with what is known of it. */
  placeOf(key: Key, name: string | null = null, bot: boolean | null = null): number | undefined {
    if (!this.places.has(key) && this.people.length < LIMITS.people) {
      this.places.set(key, this.people.length);
      this.people.push({ key, name: null, bot: null });
    }
    const place = this.places.get(key);
    const person = this.people[place ?? -1];
    if (person?.bot === null && bot !== null)
      Object.assign(person, { name: plain(name, key), bot });
    return place;
  }

  see({ nodes, absent }: ClassView): void {
    // Those who left before the record began were not in this class.
    const everyone = [...nodes, ...absent.filter(({ key }) => this.places.has(key))];
    for (const { key, hidden } of everyone) if (hidden) this.hide(key);
    for (const { key, name, hidden, bot } of everyone) {
      const person = this.people[this.placeOf(key) ?? -1];
      if (person) Object.assign(person, { name: hidden ? null : plain(name, key), bot });
    }
  }

  /** The same student had the same name under other keys, on the lesson's earlier networks. */
  hide(key: Key): void {
    const name = this.people[this.places.get(key) ?? -1]?.name;
    if (!name) return;
    for (const person of this.people) if (person.name === name) person.name = null;
  }
}

function plain(name: string | null, key: Key): string | null {
  return name?.replace(namesakeTag(key), "").slice(0, LIMITS.nameLength) ?? null;
}

/** No view says who was removed. But anyone who merely leaves is still listed, as absent. */
export function removedBetween(before: ClassView, after: ClassView): Key[] {
  const elapsed = after.now - before.now;
  const unbroken = before.network === after.network && elapsed >= 0 && elapsed < UNBROKEN_MS;
  if (!unbroken || after.totals.omitted > 0 || after.absent.length >= MAX_ABSENT) return [];
  const listed = new Set([...after.nodes, ...after.absent].map(({ key }) => key));
  const gone = [...before.nodes, ...before.absent].filter((it) => !it.bot && !listed.has(it.key));
  return gone.map(({ key }) => key);
}
