import { StructType } from "@headwater/core";
import fc from "fast-check";
import { expect, test } from "vitest";
import { VALUES } from "./arbitraries.js";
import { read, write } from "./in-memory.js";

const order = (a, b) => {
  if (typeof a === "string") return Buffer.compare(Buffer.from(a), Buffer.from(b));
  if (a instanceof Uint8Array) return Buffer.compare(a, b);
  return Number.isNaN(a) || Number.isNaN(b) ? Number.isNaN(a) - Number.isNaN(b) : (a > b) - (a < b);
};
const SIGNS = { equal: [0], lessThan: [-1], lessThanOrEqual: [-1, 0], greaterThan: [1], greaterThanOrEqual: [0, 1] };

function evaluate(filter, value) {
  if (filter.kind === "not") return { true: false, false: true }[evaluate(filter.filter, value)];
  if (filter.kind === "isNull") return value === null;
  if (filter.left) {
    const sides = [evaluate(filter.left, value), evaluate(filter.right, value)];
    const decisive = filter.kind === "or";
    return sides.includes(decisive) ? decisive : sides.includes(undefined) ? undefined : !decisive;
  }
  if (filter.kind === "nullSafeEqual") return value !== null && order(value, filter.literal.stored) === 0;
  if (value === null) return undefined;
  if (filter.kind === "in") return filter.literals.some(({ stored }) => order(value, stored) === 0);
  if (filter.kind === "startsWith") return value.startsWith(filter.text);
  return SIGNS[filter.kind].includes(order(value, filter.literal.stored));
}

function filtersOn(path, pool, isText) {
  const column = fc.constant(path);
  const literal = fc.constantFrom(...pool).map((stored) => ({ stored }));
  const kind = (...kinds) => fc.constantFrom(...kinds);
  const prefix = literal.map(({ stored }) => [...`${stored}`].slice(0, 2).join(""));
  return fc.letrec((tie) => ({
    filter: fc.oneof(
      { maxDepth: 3 },
      fc.record({ kind: kind(...Object.keys(SIGNS), "equal", "nullSafeEqual"), column, literal }),
      fc.record({ kind: kind("in"), column, literals: fc.tuple(literal, literal) }),
      fc.record({ kind: kind("isNull", isText ? "startsWith" : "isNull"), column, text: prefix }),
      fc.record({ kind: kind("not"), filter: tie("filter") }),
      fc.record({ kind: kind("and", "or"), left: tie("filter"), right: tie("filter") }),
    ),
  })).filter;
}

const rowsOf = (columns) => columns[0].map((_, row) => columns.map((values) => values[row]));
const WIDER = { INT: "DOUBLE", FLOAT: "DOUBLE" };

test.each(Object.keys(VALUES).filter((type) => type !== "VOID"))("a filter on %s loses no row", async (type) => {
  const floats = type === "DOUBLE" || type === "FLOAT" ? [Number.NaN, 0, -0] : [];
  const pool = fc.sample(VALUES[type], { seed: 2, numRuns: 12 }).concat(floats);
  const values = fc.sample(fc.constantFrom(null, null, ...pool), { seed: 3, numRuns: 70 });
  const columns = [
    values.map((value, row) => (value === null && row % 2 ? null : [value])),
    values.map((_, row) => Array(row % 5).fill(`row ${row}`)),
  ];
  const ddlOf = (inner) => `s STRUCT<c: ${inner}>, l ARRAY<STRING>`;
  const variants = [
    [type, { "parquet.block.size": 300, "parquet.bloom.filter.enabled": true, batchRows: 2 }],
    [type, { "parquet.page.size": 40, "parquet.writer.version": "v2", batchRows: 1 }],
    [
      WIDER[type] ?? type,
      { "parquet.block.size": 300, "parquet.page.row.count.limit": 3, "parquet.bloom.filter.enabled": true },
    ],
  ];
  for (const [seed, [wanted, options]] of variants.entries()) {
    const bytes = await write(ddlOf(type), columns, options);
    for (const filter of fc.sample(filtersOn(["s", "c"], pool, type === "STRING"), { seed, numRuns: 25 })) {
      const kept = (all) => rowsOf(all).filter(([struct]) => evaluate(filter, struct?.[0] ?? null));
      expect(kept((await read(bytes, { ddl: ddlOf(wanted), filters: [filter] })).columns)).toEqual(kept(columns));
    }
  }
});

const ROWS = 200_000;
const column = (make) => Array.from({ length: ROWS }, (_, row) => make(row));
const scattered = column((row) => 2 * ((row * 7919) % 100_003));
const compare = (kind, name, stored) => ({ kind, column: name.split("."), literal: { stored } });

test("statistics skip row groups", async () => {
  const bytes = await write("c INT", [column((row) => row)], { "parquet.block.size": 5e4 });
  const got = await read(bytes, { filters: [compare("equal", "c", 77_777)] });
  expect(got.columns[0]).toContain(77_777);
  expect(got.bytesRead).toBeLessThan(bytes.length / 5);
});

test("the page index skips the pages of every column, by two filters at once", async () => {
  const columns = [column((row) => row), column((row) => [BigInt(row)]), scattered.map((value) => [value, value + 1])];
  const bytes = await write("a INT, s STRUCT<b: BIGINT>, l ARRAY<INT>", columns, { "parquet.page.size": 8000 });
  const got = await read(bytes, {
    filters: [compare("greaterThan", "a", 50_000), compare("lessThan", "s.b", 51_000n)],
  });
  const [first, count] = [got.columns[0][0], got.columns[0].length];
  expect(first <= 50_001 && first + count >= 51_000 && count < 5000).toBe(true);
  expect(got.columns).toEqual(columns.map((values) => values.slice(first, first + count)));
  expect(got.bytesRead).toBeLessThan(bytes.length / 20);
});

test.each([
  ["a dictionary", "STRING", (value) => `${(value % 998) * 2}`, "501", {}],
  ["a Bloom filter", "BIGINT", BigInt, 5001n, { "parquet.bloom.filter.enabled#c": "true" }],
])("%s rules out a value between the bounds", async (_, type, make, absent, options) => {
  const columns = [scattered.map(make), scattered.map((value) => value / 7)];
  const bytes = await write(`c ${type}, other DOUBLE`, columns, options);
  const got = await read(bytes, { filters: [compare("equal", "c", absent)] });
  expect(got.lengths).toEqual([]);
  expect(got.bytesRead).toBeLessThan(bytes.length / 5);
  expect((await read(bytes, { filters: [compare("equal", "c", columns[0][9])] })).columns[0]).toContain(columns[0][9]);
});

test.each([
  ["INT", Number],
  ["BIGINT", BigInt],
])("rows outside an interval of %s are left out, in any order and among nulls", async (type, make) => {
  const ids = column((row) => (row > 150_000 && row % 9000 === 0 ? null : make((row % 70_000) - 1000)));
  const columns = [column((row) => Array(row % 3).fill(`r${row}`)), ids];
  const bytes = await write(`l ARRAY<STRING>, c ${type}`, columns, { "parquet.page.row.count.limit": 60_000 });
  for (const [low, high] of [
    [-5, 700],
    [68_999, 68_999],
    [30_000, 30_300],
  ]) {
    const filters = [compare("greaterThan", "c", make(low - 1)), compare("lessThanOrEqual", "c", make(high))];
    const got = await read(bytes, { filters });
    const kept = (all) => rowsOf(all).filter(([, id]) => id !== null && id >= low && id <= high);
    expect(kept(got.columns)).toEqual(kept(columns));
    expect(got.columns[0].length).toBeLessThan(ROWS / 2);
  }
});

test("the other columns are not fetched for a value that is not there", async () => {
  const columns = [scattered, ...[7, 11, 13].map((divisor) => scattered.map((value) => value / divisor))];
  const bytes = await write("c INT, x DOUBLE, y DOUBLE, z DOUBLE", columns, { "parquet.enable.dictionary": false });
  const got = await read(bytes, { filters: [compare("equal", "c", 5001)] });
  expect(got.lengths).toEqual([]);
  expect(got.bytesRead).toBeLessThan(bytes.length / 4);
});

test("a count reads only the footer, and a field only its own leaf", async () => {
  const bytes = await write("s STRUCT<a: BOOLEAN, b: DOUBLE>", [
    scattered.map((value) => [value % 3 === 0, value / 7]),
  ]);
  const counted = await read(bytes, { schema: new StructType() });
  expect(counted.lengths.reduce((sum, length) => sum + length)).toBe(ROWS);
  expect(counted.bytesRead).toBeLessThanOrEqual(32 * 1024);
  expect((await read(bytes, { ddl: "s STRUCT<a: BOOLEAN>" })).bytesRead).toBeLessThan(bytes.length / 10);
});
