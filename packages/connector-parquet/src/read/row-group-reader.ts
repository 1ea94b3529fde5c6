import type { ColumnReader } from "./column-reader.js";
import type { Interval } from "./interval.js";

const SKIP_ROWS = 65_536;
/** Fewer rows than this are cheaper to filter than to skip. */
const LEAST_SKIP = 256;

/**
 * Keeps the columns of a row group in step. A column passes over skipped rows only when a later row is wanted of it,
 * so it is not read beyond the last such row.
 */
export class RowGroupReader {
  readonly #columns: readonly ColumnReader[];
  readonly #maxBytes: number;
  /** For each column, the rows that it has yet to pass over. */
  readonly #owed: number[];

  constructor(columns: readonly ColumnReader[], maxBytes: number) {
    this.#columns = columns;
    this.#maxBytes = maxBytes;
    this.#owed = columns.map(() => 0);
  }

  skip(rowsOf: (column: number) => number): void {
    for (const index of this.#owed.keys()) this.#owed[index] += rowsOf(index);
  }

  async #catchUp(index: number): Promise<void> {
    const column = this.#columns[index];
    while (this.#owed[index] > 0) {
      const count = await column.fill(Math.min(this.#owed[index], SKIP_ROWS), this.#maxBytes);
      column.take(count);
      this.#owed[index] -= count;
    }
  }

  /** Looks at up to `rows` rows. Either skips some that lie outside the interval, or says how many are worth reading. */
  async narrow(rows: number, interval: Interval): Promise<{ skipped: number; worthReading: number }> {
    await this.#catchUp(interval.index);
    const column = this.#columns[interval.index];
    const count = await column.fill(rows, this.#maxBytes);
    const { start, end } = column.rowsWithin(count, interval);
    if (start < Math.min(count, LEAST_SKIP))
      return { skipped: 0, worthReading: count - end < LEAST_SKIP ? count : end };
    this.skip(() => start);
    return { skipped: start, worthReading: 0 };
  }

  /** Has every column gather `rows` rows, or fewer (but some), and returns how many. */
  async fill(rows: number): Promise<number> {
    let length = rows;
    for (const [index, column] of this.#columns.entries()) {
      if (this.#owed[index] > 0) await this.#catchUp(index);
      length = await column.fill(length, this.#maxBytes);
    }
    return length;
  }
}
