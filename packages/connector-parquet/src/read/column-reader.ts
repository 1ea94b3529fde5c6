import { buildColumn, type ColumnData, readColumn } from "@headwater/core";
import { Region } from "@headwater/kernels";
import { damaged, outOfRange } from "../errors.js";
import { type Codec, UNCOMPRESSED } from "../format/codecs.js";
import type { Encoding } from "../format/metadata.js";
import type { Binding } from "./binding.js";
import { type Dictionary, startDecoding, type ValueDecoder } from "./encodings.js";
import type { Chunk } from "./footer.js";
import type { Interval } from "./interval.js";
import { CURSOR_BYTES } from "./kernel.js";
import { BAD_LEVELS, Levels } from "./levels.js";
import { type Page, type PageStream, type Range, TOO_FEW_VALUES } from "./pages.js";
import { newValues, type Values, type ValuesContext } from "./values.js";

/** Where a row of lists ends shows only in its levels, so these are read ahead in steps. */
const LIST_STEP = 4096;
/** What an entry of a list counts for in a batch's size. */
const ENTRY_BYTES = 4;
const NO_VALUES: ValueDecoder = { expansion: 0, read() {} };

/** The steps after the kernels, which few columns need. */
function complete(column: ColumnData, { conversion: { decoded, finish }, type, rebase, place }: Binding): ColumnData {
  if (rebase) {
    const { buffer } = column.values;
    const numbers = new (type.kind === "date" ? Int32Array : BigInt64Array)(buffer as ArrayBuffer, 0, column.length);
    for (let row = 0; row < numbers.length; row++) {
      if (numbers[row] >= rebase.earliest) continue;
      const rebased = rebase.apply(BigInt(numbers[row]));
      numbers[row] = type.kind === "date" ? Number(rebased) : rebased;
    }
  }
  if (!finish) return column;
  const values = readColumn(decoded, column).map((value) => {
    const finished = value === null ? null : finish(value);
    if (finished === undefined) throw outOfRange(place, type);
    return finished;
  });
  return buildColumn(type, values);
}

/** Decodes one column chunk a batch at a time: `fill` gathers rows from its pages, and `take` hands them out. */
export class ColumnReader {
  readonly binding: Binding;
  readonly #context: ValuesContext;
  readonly #pages: PageStream;
  readonly #codec: Codec;
  readonly #isRepeated: boolean;
  readonly #cursors: number;
  /** The current page, unpacked. Version 2 keeps its levels apart. */
  readonly #page: Region;
  readonly #pageLevels: Region;
  readonly #spare: Region;
  #leftInChunk: number;
  #leftInPage = 0;
  #decoder = NO_VALUES;
  #dictionary?: Dictionary;
  /** What is gathered: rows, the last of which may be incomplete; their entries, each with its levels; the values. */
  #rows = 0;
  #entries = 0;
  readonly #definitions: Levels;
  readonly #repetitions: Levels;
  readonly #values: Values;
  readonly #flags: Region;

  constructor(context: ValuesContext, chunk: Chunk, codec: Codec, pages: PageStream) {
    const { kernel, binding } = context;
    this.binding = binding;
    this.#context = context;
    this.#pages = pages;
    this.#codec = codec;
    this.#isRepeated = binding.leaf.maxRepetition > 0;
    this.#leftInChunk = chunk.metadata.valueCount;
    this.#cursors = kernel.allocate(3 * CURSOR_BYTES);
    this.#page = new Region(kernel);
    this.#pageLevels = new Region(kernel);
    this.#spare = new Region(kernel);
    this.#flags = new Region(kernel);
    this.#definitions = new Levels(context, binding.leaf.maxDefinition);
    this.#repetitions = new Levels(context, binding.leaf.maxRepetition);
    this.#values = newValues(context);
  }

  /** Gathers `rows` rows, or fewer (but some) if their values pass `maxBytes`, and returns how many. */
  async fill(rows: number, maxBytes: number): Promise<number> {
    for (;;) {
      const isAtEnd = this.#leftInPage === 0 && (this.#leftInChunk === 0 || this.#pages.isAtEnd);
      const whole = this.#isRepeated && !isAtEnd ? this.#rows - 1 : this.#rows;
      const isFull = this.#values.variableBytes + ENTRY_BYTES * (this.#entries - this.#rows) >= maxBytes;
      if (whole >= rows || (whole > 0 && isFull)) return Math.min(rows, whole);
      if (isAtEnd) throw damaged(this.binding.place, TOO_FEW_VALUES);
      if (this.#leftInPage === 0) this.#open(await this.#pages.next());
      else this.#gather(this.#isRepeated ? LIST_STEP : rows - whole, maxBytes);
    }
  }

  /** The stretch of the first `rows` gathered rows outside which no value lies in the interval. */
  rowsWithin(rows: number, interval: Interval): Range {
    // Among nulls, a value's place is not its row's.
    const isDense = this.#values.count === this.#entries;
    return (isDense && this.#values.within?.(rows, interval)) || { start: 0, end: rows };
  }

  /** The levels of the first `rows` rows that are gathered. An address is 0 if the leaf has no such levels. */
  levelsOf(rows: number): { definitions: number; repetitions: number; count: number } {
    const repetitions = this.#repetitions.address;
    const { entriesOfRows } = this.#context.kernel.exports;
    const count = this.#isRepeated ? entriesOfRows(repetitions, this.#entries, rows) : rows;
    return { definitions: this.#definitions.address, repetitions, count };
  }

  /** Removes the first `rows` rows, and returns the leaf's column for them: within a list, a slot for each element. */
  take(rows: number): ColumnData {
    const { kernel, scratch, binding } = this.#context;
    const { definitions, count: entries } = this.levelsOf(rows);
    const slots = { levels: definitions, count: entries, present: binding.leaf.maxDefinition };
    if (this.#isRepeated) {
      slots.levels = this.#flags.reserve(entries);
      slots.count = kernel.exports.findSlots(definitions, 0, entries, 0, binding.floor, slots.present, slots.levels);
      slots.present = 1;
    }
    const length = slots.count;
    const hasNulls = binding.type.kind !== "void" && this.#values.count < this.#entries;
    const nullCount = hasNulls ? length - kernel.exports.countEqual(slots.levels, length, slots.present) : 0;
    let validity: Uint8Array | undefined;
    if (nullCount > 0) {
      kernel.exports.packEqual(slots.levels, length, slots.present, scratch.reserve(length));
      validity = kernel.copyOut(scratch.address, (length + 7) >>> 3);
    }
    const { values, offsets } = this.#values.take(length - nullCount, slots);
    this.#definitions.drop(entries, this.#entries);
    this.#repetitions.drop(entries, this.#entries);
    this.#entries -= entries;
    this.#rows -= rows;
    return complete({ length, nullCount, validity, values, offsets }, binding);
  }

  /** Call when all rows of the row group have been taken. */
  checkEnd(): void {
    if (this.#entries > 0) throw damaged(this.binding.place, "the pages hold more rows than the footer says");
  }

  #gather(wanted: number, maxBytes: number): void {
    const { kernel, binding } = this.#context;
    const count = Math.min(wanted, this.#leftInPage, Math.ceil(maxBytes / Math.max(1, this.#decoder.expansion)));
    this.#rows += this.#repetitions.read(this.#entries, count, 0);
    if (this.#isRepeated && kernel.bytes[this.#repetitions.address] !== 0) throw damaged(binding.place, BAD_LEVELS);
    const present = this.#definitions.read(this.#entries, count, binding.leaf.maxDefinition);
    if (present > 0) this.#decoder.read(present, this.#values);
    this.#entries += count;
    this.#leftInPage -= count;
  }

  #unpack(packed: Uint8Array, length: number, codec = this.#codec): number {
    // Writers store nothing at all for a page without values.
    if (length === 0) return this.#page.reserve(0);
    if (codec.decompress(packed, this.#page, length, this.#context)) return this.#page.address;
    throw damaged(this.binding.place, `a page does not unpack as ${codec.name} to the size in its header`);
  }

  #open({ header, body }: Page): void {
    const { place, leaf, type: wanted } = this.binding;
    const { type, data, dataV2, dictionary, uncompressedSize: size } = header;
    if (type === "DICTIONARY_PAGE" && dictionary) {
      const isPlain = dictionary.encoding === "PLAIN" || dictionary.encoding === "PLAIN_DICTIONARY";
      if (this.#dictionary || !isPlain || dictionary.valueCount < 0 || leaf.physical === "BOOLEAN") {
        throw damaged(place, "a dictionary page is out of place");
      }
      if (wanted.kind === "void") return;
      const start = this.#unpack(body, size);
      const entries = newValues(this.#context);
      entries.appendPlain(start, start + size, dictionary.valueCount);
      this.#dictionary = { entries, longest: entries.longest() };
    } else if (type === "DATA_PAGE" && data) {
      this.#countValues(data.valueCount);
      const start = this.#unpack(body, size);
      const middle = this.#repetitions.start(data.repetitionEncoding, data.valueCount, start, start + size);
      const values = this.#definitions.start(data.definitionEncoding, data.valueCount, middle, start + size);
      this.#startValues(data.encoding, values, start + size);
    } else if (type === "DATA_PAGE_V2" && dataV2) {
      this.#countValues(dataV2.valueCount);
      const { repetitionBytes, definitionBytes, isCompressed = true } = dataV2;
      const levelBytes = repetitionBytes + definitionBytes;
      if (repetitionBytes < 0 || definitionBytes < 0 || levelBytes > Math.min(size, body.length)) {
        throw damaged(place, BAD_LEVELS);
      }
      const levels = this.#pageLevels.load(body.subarray(0, levelBytes));
      this.#repetitions.startRuns(levels, levels + repetitionBytes);
      this.#definitions.startRuns(levels + repetitionBytes, levels + levelBytes);
      const start = this.#unpack(body.subarray(levelBytes), size - levelBytes, isCompressed ? undefined : UNCOMPRESSED);
      this.#startValues(dataV2.encoding, start, start + size - levelBytes);
    } else if (type !== "INDEX_PAGE") {
      throw damaged(place, "a page is of no known kind");
    }
  }

  #countValues(count: number): void {
    if (count < 0 || count > this.#leftInChunk) {
      throw damaged(this.binding.place, "the pages hold more values than the footer says");
    }
    this.#leftInChunk -= count;
    this.#leftInPage = count;
  }

  #startValues(encoding: Encoding, start: number, end: number): void {
    if (this.binding.type.kind === "void") return;
    const [cursor, spare, dictionary] = [this.#cursors, this.#spare, this.#dictionary];
    const page = { start, end, maxCount: this.#leftInPage, cursor, spare, dictionary };
    this.#decoder = startDecoding(encoding, page, this.#context);
  }
}
