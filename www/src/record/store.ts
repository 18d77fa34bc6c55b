/** Where records are kept: in IndexedDB, or failing that in memory. */

import { type DBSchema, type IDBPDatabase, openDB } from "idb";
import { join } from "./bytes";
import { type Changes, type Draft, noProgress, type PartKey, type Progress } from "./draft";
import { type ClassRecord, LIMITS } from "./record";

type Edit = (progress: Progress, current: Draft | undefined) => Changes;

export interface Stored {
  draft: Draft;
  parts: [PartKey, ArrayBufferView][];
}

export interface Store {
  /** All or nothing, and one tab at a time. A new record pushes out the oldest. */
  update(edit: Edit): Promise<Changes>;
  progress(): Promise<Progress>;
  drafts(): Promise<Draft[]>;
  load(id: string): Promise<Stored | undefined>;
  remove(id: string): Promise<void>;
}

export function newestFirst(drafts: Draft[]): Draft[] {
  return [...drafts].sort((a, b) => b.serial - a.serial);
}

/** Both stores give each kind of part in order. */
export function assemble({ draft, parts }: Stored): ClassRecord {
  const { started, length, people, questions, steps, leftOut } = draft;
  const ofKind = (wanted: PartKey[1]): Stored["parts"] =>
    parts.filter(([[, kind]]) => kind === wanted);
  return {
    // In memory, the draft goes on changing.
    ...structuredClone({ started, length, people, questions, steps, leftOut }),
    frames: ofKind("frame").map(([[, , at], packed]) => ({ at, packed: packed as Uint8Array })),
    payments: new Float64Array(join(ofKind("payments").map(([, part]) => part)).buffer),
  };
}

interface Tables extends DBSchema {
  progress: { key: "progress"; value: Progress };
  drafts: { key: string; value: Draft };
  parts: { key: PartKey; value: ArrayBufferView };
}

/** Arrays sort after all other keys. */
const partsOf = (id: string): IDBKeyRange => IDBKeyRange.bound([id], [id, []]);

/** Safari has been known never to answer. */
const PATIENCE_MS = 10_000;

function connect(): Promise<IDBPDatabase<Tables>> {
  const opening = openDB<Tables>("tacit-classes", 1, {
    upgrade(database) {
      for (const name of ["progress", "drafts", "parts"] as const) database.createObjectStore(name);
    },
    blocking: () => opening.then((database) => database.close()),
  });
  const silence = new Promise<never>((_, reject) =>
    setTimeout(() => reject(new Error("The database does not answer.")), PATIENCE_MS),
  );
  return Promise.race([opening, silence]);
}

export class DatabaseStore implements Store {
  private constructor(private connection: IDBPDatabase<Tables>) {}

  static async open(): Promise<DatabaseStore> {
    return new DatabaseStore(await connect());
  }

  /** An iPad closes a background tab's connection, and leaves the data intact. */
  private async database(): Promise<IDBPDatabase<Tables>> {
    try {
      await this.connection.count("progress");
    } catch {
      this.connection = await connect();
    }
    return this.connection;
  }

  async update(edit: Edit): Promise<Changes> {
    const database = await this.database();
    const transaction = database.transaction(["progress", "drafts", "parts"], "readwrite");
    const [drafts, parts] = [transaction.objectStore("drafts"), transaction.objectStore("parts")];
    const work = async (): Promise<Changes> => {
      const progress = (await transaction.objectStore("progress").get("progress")) ?? noProgress();
      const current = await drafts.get(progress.current ?? "");
      const changes = edit(progress, current);
      const { draft } = changes;
      const older = draft && draft !== current ? newestFirst(await drafts.getAll()) : [];
      await Promise.all([
        ...older
          .slice(LIMITS.records - 1)
          .flatMap(({ id }) => [drafts.delete(id), parts.delete(partsOf(id))]),
        ...changes.parts.map(([key, part]) => (part ? parts.put(part, key) : parts.delete(key))),
        draft && drafts.put(draft, draft.id),
        transaction.objectStore("progress").put(progress, "progress"),
      ]);
      return changes;
    };
    try {
      return (await Promise.all([work(), transaction.done]))[0];
    } catch (error) {
      // The requests of a transaction that is over its quota say only that they were aborted.
      throw transaction.error ?? error;
    }
  }

  async progress(): Promise<Progress> {
    return (await (await this.database()).get("progress", "progress")) ?? noProgress();
  }

  async drafts(): Promise<Draft[]> {
    return (await this.database()).getAll("drafts");
  }

  async load(id: string): Promise<Stored | undefined> {
    const transaction = (await this.database()).transaction(["drafts", "parts"]);
    const [draft, keys, values] = await Promise.all([
      transaction.objectStore("drafts").get(id),
      transaction.objectStore("parts").getAllKeys(partsOf(id)),
      transaction.objectStore("parts").getAll(partsOf(id)),
      transaction.done,
    ]);
    return draft && { draft, parts: values.map((part, at) => [keys[at] as PartKey, part]) };
  }

  async remove(id: string): Promise<void> {
    const transaction = (await this.database()).transaction(["drafts", "parts"], "readwrite");
    await Promise.all([
      transaction.objectStore("drafts").delete(id),
      transaction.objectStore("parts").delete(partsOf(id)),
      transaction.done,
    ]);
  }
}

export class MemoryStore implements Store {
  private readonly records = new Map<string, [Draft, Map<string, Stored["parts"][number]>]>();

  /** Goes on from what another store had. */
  constructor(
    private readonly kept: Progress = noProgress(),
    current?: Stored,
  ) {
    if (current) this.apply(current.draft, current.parts);
  }

  async update(edit: Edit): Promise<Changes> {
    const changes = edit(this.kept, this.records.get(this.kept.current ?? "")?.[0]);
    if (changes.draft) this.apply(changes.draft, changes.parts);
    return changes;
  }

  private apply(draft: Draft, changed: Changes["parts"]): void {
    const parts = this.records.get(draft.id)?.[1] ?? new Map();
    for (const [key, part] of changed) {
      if (part) parts.set(`${key}`, [key, part]);
      else parts.delete(`${key}`);
    }
    this.records.set(draft.id, [draft, parts]);
    for (const id of [...this.records.keys()].slice(0, -LIMITS.records)) this.records.delete(id);
  }

  async progress(): Promise<Progress> {
    return this.kept;
  }

  async drafts(): Promise<Draft[]> {
    return [...this.records.values()].map(([draft]) => draft);
  }

  async load(id: string): Promise<Stored | undefined> {
    const [draft, parts] = this.records.get(id) ?? [];
    return draft && parts && { draft, parts: [...parts.values()] };
  }

  async remove(id: string): Promise<void> {
    this.records.delete(id);
  }
}
