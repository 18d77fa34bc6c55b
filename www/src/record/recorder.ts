/** Records the class in this browser. News is gathered, and written about once a second. */

import { type ReadonlySignal, signal } from "@preact/signals";
import type { ClassView, Key, Paid, Sheet, Stage } from "../generated";
import { type Changes, isLive, type News, write } from "./draft";
import type { ClassRecord } from "./record";
import { removedBetween } from "./roll";
import { refusal, type Status, type Summary, statusOf, summarize, WAITING } from "./status";
import { assemble, DatabaseStore, MemoryStore, newestFirst, type Store } from "./store";

const WRITE_EVERY_MS = 1_000;

/** Without a view for so long, the relay is gone. */
const SILENCE_MS = 15_000;

export class Recorder {
  private readonly shown = signal(WAITING);
  readonly status: ReadonlySignal<Status> = this.shown;

  private database: Store | undefined;
  /** Takes over for good once the database has failed. */
  private memory: Store | undefined;
  private lastView: ClassView | null = null;
  private lastStage: Stage | null = null;
  private batch: News[] = [];
  /** Sheets wait here until there is a record for them, as the relay does not soon repeat them. */
  private readonly sheets = new Map<number, Sheet>();
  private readonly askers = new Map<News, (gap: number | null) => void>();
  private timer: ReturnType<typeof setTimeout> | undefined;
  private silence: ReturnType<typeof setTimeout> | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  /** `clock` is the wall clock. */
  constructor(private readonly clock: () => number = () => Date.now()) {}

  view(view: ClassView): void {
    const removed = this.lastView ? removedBetween(this.lastView, view) : [];
    this.lastView = view;
    for (const node of removed) this.add({ type: "removed", node });
    this.addMoment();
    if (this.isEmpty) this.show(WAITING);
    clearTimeout(this.silence);
    this.silence = setTimeout(() => this.show(WAITING), SILENCE_MS);
  }

  stage(stage: Stage): void {
    this.lastStage = stage;
    this.addMoment();
  }

  sheet(sheet: Sheet): void {
    this.sheets.set(sheet.poll.id, sheet);
    this.schedule();
  }

  /** Resolves at the next write: to the place from which payments are missing, or else to null. */
  paid(node: Key, paid: Paid): Promise<number | null> {
    if (this.isEmpty) return Promise.resolve(null);
    const news: News = { type: "paid", told: this.clock(), node, paid };
    this.add(news);
    return new Promise((resolve) => this.askers.set(news, resolve));
  }

  /** Writes what has been gathered, without waiting for the second to pass. */
  flush(): Promise<void> {
    return this.inTurn(() => this.writeBatch());
  }

  /** The newest first. */
  list(): Promise<Summary[]> {
    return this.inTurn(async () => {
      const { current } = await (await this.store()).progress();
      const stored = (await this.database?.drafts().catch(() => [])) ?? [];
      const all = [...stored, ...((await this.memory?.drafts()) ?? [])];
      const drafts = newestFirst([...new Map(all.map((draft) => [draft.id, draft])).values()]);
      return drafts.map((it) => summarize(it, it.id === current && isLive(it, this.clock())));
    });
  }

  load(id: string): Promise<ClassRecord> {
    return this.inTurn(async () => {
      await this.writeBatch();
      const stored = (await this.memory?.load(id)) ?? (await this.database?.load(id));
      if (!stored) throw new Error("This record has been deleted.");
      return assemble(stored);
    });
  }

  delete(id: string): Promise<void> {
    return this.inTurn(async () => {
      await this.writeBatch();
      await this.memory?.remove(id);
      await this.database?.remove(id);
    });
  }

  /** Ends the current record. The next begins as soon as anyone is in the room. */
  startNew(): Promise<void> {
    return this.inTurn(async () => {
      await this.writeBatch();
      await this.update((progress) => {
        progress.current = null;
        return { parts: [], gaps: new Map() };
      });
    });
  }

  private get isEmpty(): boolean {
    return this.lastView?.nodes.length === 0;
  }

  private addMoment(): void {
    if (!this.lastView || this.isEmpty) return;
    this.add({ type: "moment", told: this.clock(), view: this.lastView, stage: this.lastStage });
  }

  private add(news: News): void {
    this.batch.push(news);
    this.schedule();
  }

  private schedule(): void {
    this.timer ??= setTimeout(() => this.flush(), WRITE_EVERY_MS);
  }

  private show(status: Status): void {
    if (!this.memory && status.text !== this.shown.peek().text) this.shown.value = status;
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => {});
    return result;
  }

  private async writeBatch(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    await this.store();
    const sheets = [...this.sheets.values()];
    const batch = this.batch.concat(sheets.map((sheet) => ({ type: "sheet", sheet })));
    this.batch = [];
    if (batch.length === 0) return;
    const { draft, gaps } = await this.update((progress, current) =>
      write(progress, current, batch, this.clock()),
    );
    for (const news of batch) {
      this.askers.get(news)?.(gaps.get(news) ?? null);
      this.askers.delete(news);
    }
    if (!draft) return;
    for (const sheet of sheets) {
      if (this.sheets.get(sheet.poll.id) === sheet) this.sheets.delete(sheet.poll.id);
    }
    if (!this.isEmpty) this.show(statusOf(draft));
  }

  private async store(): Promise<Store> {
    if (this.memory) return this.memory;
    try {
      this.database ??= await DatabaseStore.open();
      return this.database;
    } catch (error) {
      return this.moveToMemory(error);
    }
  }

  private async update(edit: Parameters<Store["update"]>[0]): Promise<Changes> {
    const store = await this.store();
    if (store === this.memory) return store.update(edit);
    return store.update(edit).catch(async (error) => (await this.moveToMemory(error)).update(edit));
  }

  private async moveToMemory(cause: unknown): Promise<Store> {
    this.show(refusal(cause));
    try {
      const progress = await this.database?.progress();
      this.memory = new MemoryStore(progress, await this.database?.load(progress?.current ?? ""));
    } catch {
      this.memory = new MemoryStore();
    }
    return this.memory;
  }
}
