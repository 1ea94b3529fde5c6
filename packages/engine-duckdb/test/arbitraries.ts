import type { DataType, StoredValue } from "@headwater/core";
import { byteWidth } from "@headwater/core/internal";
import fc from "fast-check";
import { type } from "./plans.js";

const DECIMALS = ["2,2", "4,1", "9,2", "10,0", "15,5", "18,4", "20,0", "28,10", "38,0", "38,6", "38,18", "38,38"];
export const NUMBER_TYPES = [
  ...["TINYINT", "SMALLINT", "INT", "BIGINT", "FLOAT", "DOUBLE"],
  ...DECIMALS.map((digits) => `DECIMAL(${digits})`),
].map(type);
export const TIME_TYPES = [
  ...["DATE", "TIMESTAMP", "TIMESTAMP_NTZ"],
  ...["INTERVAL DAY", "INTERVAL DAY TO SECOND", "INTERVAL YEAR TO MONTH"],
].map(type);
export const FLAT_TYPES = [...NUMBER_TYPES, ...TIME_TYPES, ...["BOOLEAN", "STRING", "BINARY", "VOID"].map(type)];
export const ORDERED_NESTED_TYPES = [
  "ARRAY<TINYINT>",
  "ARRAY<DOUBLE>",
  "ARRAY<ARRAY<STRING>>",
  "STRUCT<a: BOOLEAN, b: STRING>",
  "ARRAY<STRUCT<a: ARRAY<BOOLEAN>, b: STRUCT<c: DECIMAL(4,1), d: VOID>>>",
  "STRUCT<>",
].map(type);
export const MAP_TYPES = [
  "MAP<STRING, INT>",
  "MAP<DOUBLE, ARRAY<STRING>>",
  "MAP<ARRAY<BOOLEAN>, MAP<INT, BINARY>>",
].map(type);
export const ALL_TYPES = [...FLAT_TYPES, ...ORDERED_NESTED_TYPES, ...MAP_TYPES];

const TEXTS = [
  ...[
    "",
    " ",
    "0",
    "-0",
    "12",
    " 12 ",
    "+7",
    "127",
    "128",
    "1.5",
    "-0.0",
    "1e3",
    "NaN",
    "99999999999",
    "true",
    "x'; --",
  ],
  ...[
    "2024-02-29",
    "2023-02-29",
    "2024-2-3",
    "2024-02-29 01:02:03.5",
    "a\0b",
    "a\u00a0b",
    "a text of more than 12 bytes",
  ],
];
const DAY = 86_400_000_000n;

/** Small values, which meet each other, the ends of the range, and anything between. */
function integers(least: bigint, most: bigint): fc.Arbitrary<bigint> {
  const anyDigits = fc.tuple(fc.bigInt(least, most), fc.nat(37)).map(([value, cut]) => value / 10n ** BigInt(cut));
  return fc.oneof(fc.bigInt(-3n, 3n), fc.constantFrom(least, most), fc.bigInt(least, most), anyDigits);
}

function presentValues(of: DataType): fc.Arbitrary<StoredValue> {
  const few = { maxLength: 3 };
  const oddNumbers = fc.constantFrom(0, -0, Number.NaN, 1, -1, 0.5, -2.5, 127.5, -128.5, 2 ** 31, 2 ** 63, 1 / 0);
  switch (of.kind) {
    case "void":
      return fc.constant(null);
    case "boolean":
      return fc.boolean();
    case "float":
      return fc.oneof(fc.float(), oddNumbers);
    case "double":
      return fc.oneof(fc.double(), oddNumbers);
    case "decimal":
      return integers(1n - 10n ** BigInt(of.precision), 10n ** BigInt(of.precision) - 1n);
    case "string":
      return fc.oneof(fc.constantFrom(...TEXTS), fc.string({ unit: fc.constantFrom(..."ab%_\\é😀A\n"), maxLength: 5 }));
    case "binary":
      return fc.uint8Array({ maxLength: 20, size: "max" });
    case "date":
      return integers(-3_000_000n, 3_000_000n).map(Number);
    case "timestamp":
    case "timestamp_ntz":
      return integers(-3_000_000n * DAY, 3_000_000n * DAY);
    case "array":
      return fc.array(values(of.element), few);
    case "map": {
      const entries = fc.tuple(presentValues(of.key), values(of.value));
      return fc.uniqueArray(entries, { ...few, selector: ([key]) => String(key) });
    }
    case "struct":
      return fc.tuple(...of.fields.map((field) => values(field.type)));
    default: {
      const bound = 1n << BigInt(8 * byteWidth(of) - 1);
      const all = integers(-bound, bound - 1n);
      if (of.kind === "dayTimeInterval" && of.end === "day") return all.map((micros) => (micros / DAY) * DAY);
      return byteWidth(of) === 8 ? all : all.map(Number);
    }
  }
}

export const values = (of: DataType): fc.Arbitrary<StoredValue> => fc.option(presentValues(of), { freq: 6 });
