import { tooManyWriters } from "../errors.js";
import type { FileStatus, FileSystem } from "../system/file-system.js";
import { basename, dirname, join } from "../system/paths.js";
import { CommitLog, LOG_DIRECTORY } from "./log.js";

const MAX_ATTEMPTS = 50;

export interface ListedFile extends FileStatus {
  /** Where the file still was when it was listed, if its commit had not been carried out. */
  readonly stagedAt?: string;
}

/** Orders paths by their UTF-16 code units, the same on every machine. */
export const byPath = (left: { path: string }, right: { path: string }) =>
  left.path < right.path ? -1 : left.path > right.path ? 1 : 0;

/** A view of a file system in which every logged commit is finished. It writes nothing. */
export class Snapshot {
  readonly #system: FileSystem;
  readonly #noted = new Map<string, Promise<void>>();
  readonly #heads: { log: CommitLog; number: number }[] = [];
  readonly #removed = new Set<string>();
  /** What pending commits put in each directory, by path: a staged file's location, or null for a directory. */
  readonly #added = new Map<string, Map<string, string | null>>();

  private constructor(system: FileSystem) {
    this.#system = system;
  }

  /** Runs `look` until no commit has begun, in or above a directory that it looked at, while it ran. */
  static async take<Result>(system: FileSystem, path: string, look: (view: Snapshot) => Promise<Result>) {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const view = new Snapshot(system);
      const [outcome] = await Promise.allSettled([look(view)]);
      if (await view.#isOutdated()) continue;
      if (outcome.status === "rejected") throw outcome.reason;
      return outcome.value;
    }
    throw tooManyWriters(path);
  }

  async #isOutdated(): Promise<boolean> {
    for (const { log, number } of this.#heads) if (await log.has(number + 1)) return true;
    return false;
  }

  /** Notes the newest entry of a directory's log and of those above it, before anything there is looked at. */
  #note(directory: string): Promise<void> {
    let noted = this.#noted.get(directory);
    if (!noted) {
      noted = this.#readLog(directory);
      this.#noted.set(directory, noted);
    }
    return noted;
  }

  async #readLog(directory: string): Promise<void> {
    if (dirname(directory) !== directory) await this.#note(dirname(directory));
    const log = new CommitLog(this.#system, directory);
    const head = await log.headIfPermitted();
    if (!head) return;
    this.#heads.push({ log, number: head.number });
    const entry = head.pending;
    if (!entry || "abort" in entry) return;
    for (const path of entry.remove) this.#removed.add(join(directory, path));
    for (const file of entry.add) {
      let location: string | null = log.stagedPath(entry.job, file.staged);
      for (let path = join(directory, file.path); path !== directory; path = dirname(path), location = null) {
        this.#added.set(dirname(path), (this.#added.get(dirname(path)) ?? new Map()).set(path, location));
      }
    }
  }

  /** An entry names a removed link, but not what is seen through it. */
  #isRemoved(path: string): boolean {
    if (this.#removed.size === 0 || dirname(path) === path) return false;
    return this.#removed.has(path) || this.#isRemoved(dirname(path));
  }

  async #statAdded(path: string, location: string | null): Promise<ListedFile | undefined> {
    if (location === null) return { path, kind: "directory", isLink: false, size: 0, modifiedAt: 0, version: "" };
    // In this order, a file that is being moved is found in one of its two places.
    const staged = await this.#system.stat(location);
    return staged ? { ...staged, path, stagedAt: location } : this.#system.stat(path);
  }

  async stat(path: string): Promise<ListedFile | undefined> {
    await this.#note(dirname(path));
    const location = this.#added.get(dirname(path))?.get(path);
    if (location !== undefined) return this.#statAdded(path, location);
    return this.#isRemoved(path) ? undefined : this.#system.stat(path);
  }

  /** A directory's entries in path order. */
  async list(directory: string): Promise<ListedFile[]> {
    await this.#note(directory);
    const added = this.#added.get(directory) ?? new Map<string, string | null>();
    const present = this.#isRemoved(directory) ? [] : await this.#system.list(directory);
    const entries: ListedFile[] = present.filter(({ path }) => !this.#removed.has(path) && !added.has(path));
    for (const [path, location] of added) {
      const status = await this.#statAdded(path, location);
      if (status) entries.push(status);
    }
    return entries.sort(byPath);
  }
}

/** Whether a listing is that of a directory to which nothing has been committed yet. */
export function holdsOnlyLog(entries: readonly FileStatus[]): boolean {
  return entries.length === 1 && basename(entries[0].path) === LOG_DIRECTORY;
}
