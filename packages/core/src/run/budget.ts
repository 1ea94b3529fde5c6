import { type ColumnBatch, forEachBuffer } from "../columns/column-data.js";

/** Holds back batches without columns too. */
const BYTES_PER_BATCH = 1024;
/** The objects around a buffer. In a wide batch they outweigh the values. */
const BYTES_PER_BUFFER = 256;

/** What a batch counts for. */
export function budgetedBytes({ columns }: ColumnBatch): number {
  let bytes = BYTES_PER_BATCH;
  forEachBuffer(columns, ({ byteLength }) => {
    bytes += byteLength + BYTES_PER_BUFFER;
  });
  return bytes;
}

/** The bytes of the batches that a session's actions have read and their consumers have not taken yet. */
export class ByteBudget {
  #used = 0;
  readonly #watchers = new Set<() => void>();

  get used(): number {
    return this.#used;
  }

  take(bytes: number): void {
    this.#used += bytes;
  }

  release(bytes: number): void {
    this.#used -= bytes;
    for (const watcher of this.#watchers) watcher();
  }

  /** Calls `watcher` after each release, until the returned function is called. */
  watch(watcher: () => void): () => void {
    this.#watchers.add(watcher);
    return () => this.#watchers.delete(watcher);
  }
}
