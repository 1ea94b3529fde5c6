// Reading values that hold no others into a column, with the conversions that Spark allows.
import type { DataType, ErrorPlace } from "@headwater/core";
import { rescaleDecimal } from "@headwater/kernels";
import { incompatible, outOfRange } from "../errors.js";
import type { Rebase } from "../format/calendar.js";
import type { AvroSchema } from "../format/schema.js";
import type { ColumnBuilder } from "./column-builder.js";
import type { Cursor } from "./cursor.js";
import type { Step } from "./skip.js";

export interface Leaf {
  /** How the file encodes the value. */
  readonly stored: AvroSchema;
  /** What the value is taken for: the same, or what `avroSchema` promotes it to. */
  readonly expected: AvroSchema;
  readonly column: ColumnBuilder;
  readonly place: ErrorPlace;
  readonly rebase: Rebase | undefined;
}

const MILLIS_PER_DAY = 86_400_000n;
/** Numbers of this many bytes are exact as doubles. */
const SMALL_DECIMAL_BYTES = 6;
/** Room for 38 digits, and for any padding that a writer may have chosen. */
const MAX_DECIMAL_BYTES = 256;

const NUMBERS: Partial<Record<AvroSchema["type"], (cursor: Cursor) => number>> = {
  int: (cursor) => cursor.int(),
  long: (cursor) => cursor.number(),
  float: (cursor) => cursor.view.getFloat32(cursor.take(4), true),
  double: (cursor) => cursor.view.getFloat64(cursor.take(8), true),
};

const int =
  ({ column }: Leaf): Step =>
  (cursor) =>
    column.addInteger(cursor.int());
const long =
  ({ column }: Leaf): Step =>
  (cursor) =>
    column.addHalves(cursor.long(), cursor.high);

function narrow({ column, place }: Leaf): Step {
  const limit = column.type.kind === "tinyint" ? 2 ** 7 : 2 ** 15;
  return (cursor) => {
    const value = cursor.int();
    if (value < -limit || value >= limit) throw outOfRange(place, value, column.type);
    column.addInteger(value);
  };
}

function floating({ stored, expected, column }: Leaf): Step | undefined {
  const read = NUMBERS[stored.type];
  if (expected.type === "float") return read && ((cursor) => column.addFloating(Math.fround(read(cursor))));
  return read && ((cursor) => column.addFloating(read(cursor)));
}

function bytes({ stored, column }: Leaf): Step {
  const size = stored.type === "fixed" ? stored.size : undefined;
  return (cursor) => {
    const length = size ?? cursor.int();
    column.addBytes(cursor.bytes, cursor.take(length), length);
  };
}

function symbol({ stored, expected, column, place }: Leaf): Step | undefined {
  if (stored.type !== "enum" || expected.type !== "enum") return undefined;
  const known = new Set(expected.symbols);
  const texts = stored.symbols.map((name) => {
    const chosen = known.has(name) ? name : expected.fallback;
    return typeof chosen === "string" ? new TextEncoder().encode(chosen) : undefined;
  });
  return (cursor) => {
    const position = cursor.choice(texts.length);
    const text = texts[position];
    if (!text)
      throw incompatible(place, `The enum in avroSchema lacks ${stored.symbols[position]}. Add it, or a default.`);
    column.addBytes(text, 0, text.length);
  };
}

function addMicros({ column, place }: Leaf, micros: bigint): void {
  if (BigInt.asIntN(64, micros) !== micros) throw outOfRange(place, micros, column.type);
  column.addBigint(micros);
}

function days(leaf: Leaf): Step | undefined {
  const { expected, column, place, rebase } = leaf;
  const read = (cursor: Cursor) => (rebase ? rebase.days(cursor.int(), place) : cursor.int());
  if (column.type.kind === "date") return expected.sqlType ? undefined : (cursor) => column.addInteger(read(cursor));
  if (expected.logical !== "date") return undefined;
  return (cursor) => addMicros(leaf, BigInt(read(cursor)) * MILLIS_PER_DAY * 1000n);
}

/** Before logical types, Spark wrote a date as milliseconds. */
function daysOfMillis({ expected, column }: Leaf): Step | undefined {
  return expected.sqlType ? undefined : (cursor) => column.addInteger(Number(cursor.bigint() / MILLIS_PER_DAY));
}

function timestamp(leaf: Leaf): Step | undefined {
  const { expected, column, place } = leaf;
  const [family, rebase] = column.type.kind === "timestamp" ? ["timestamp", leaf.rebase] : ["local-timestamp"];
  const { logical = `${family}-millis` } = expected;
  const unit = { [`${family}-millis`]: 1000n, [`${family}-micros`]: 1n }[logical];
  if (!unit || expected.sqlType || expected.decimal) return undefined;
  if (unit === 1n && !rebase) return long(leaf);
  return (cursor) => {
    const micros = cursor.bigint() * unit;
    addMicros(leaf, rebase ? rebase.micros(micros, place) : micros);
  };
}

/** The unscaled number is big-endian, in two's complement. */
function decimal({ stored, expected, column, place }: Leaf): Step | undefined {
  const [from, to] = [expected.decimal, column.type];
  if (!from || to.kind !== "decimal" || from.precision - from.scale > to.precision - to.scale) return undefined;
  const addExact = (unscaled: bigint) => {
    const value = rescaleDecimal(unscaled, from.scale, to.precision, to.scale);
    if (value === undefined) throw outOfRange(place, unscaled, to);
    column.addBigint(value);
  };
  if (expected.type === "long") return (cursor) => addExact(cursor.bigint());
  const size = stored.type === "fixed" ? stored.size : undefined;
  const limit = from.scale === to.scale ? 10 ** to.precision : 0;
  return (cursor) => {
    const length = size ?? cursor.int();
    if (length === 0 || length > MAX_DECIMAL_BYTES) throw cursor.damage(`a decimal has ${length} bytes`);
    const start = cursor.take(length);
    let value = cursor.view.getInt8(start);
    let at = start + 1;
    for (; at < cursor.at && Math.abs(value) < 256 ** (SMALL_DECIMAL_BYTES - 1); at++)
      value = value * 256 + cursor.bytes[at];
    if (at === cursor.at && Math.abs(value) < limit) return column.addHalves(value | 0, Math.floor(value / 2 ** 32));
    let unscaled = BigInt(value);
    for (; at < cursor.at; at++) unscaled = (unscaled << 8n) | BigInt(cursor.bytes[at]);
    addExact(unscaled);
  };
}

const boolean =
  ({ column }: Leaf): Step =>
  (cursor) =>
    column.addInteger(cursor.bytes[cursor.take(1)] === 1 ? 1 : 0);

type Readers = Partial<Record<DataType["kind"], (leaf: Leaf) => Step | undefined>>;

const READERS: Partial<Record<AvroSchema["type"], Readers>> = {
  boolean: { boolean },
  int: {
    tinyint: narrow,
    smallint: narrow,
    int,
    bigint: long,
    double: floating,
    date: days,
    timestamp_ntz: days,
    yearMonthInterval: int,
  },
  long: { bigint: long, date: daysOfMillis, timestamp, timestamp_ntz: timestamp, dayTimeInterval: long, decimal },
  float: { float: floating, double: floating },
  double: { double: floating },
  string: { string: bytes },
  enum: { string: symbol },
  bytes: { binary: bytes, decimal },
  fixed: { binary: bytes, decimal },
};

/** Undefined if the column cannot take such values. */
export const leafReader = (leaf: Leaf) => READERS[leaf.expected.type]?.[leaf.column.type.kind]?.(leaf);
