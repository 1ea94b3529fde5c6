import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { type ColumnBatch, HeadwaterError, readColumn, type StoredValue, typeName } from "@headwater/core";
import type { Resolved, ResolvedPlan } from "@headwater/core/internal";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { Databases } from "../src/run/databases.js";
import { Query } from "../src/run/query.js";
import { newEngineSession } from "../src/session.js";
import { ALL_TYPES, values } from "./arbitraries.js";
import { batchOf, column, contextWith, inputOf, literal, project, rowsOf, sortBy, type } from "./plans.js";

const [INT, STRING] = ["INT", "STRING"].map(type);
const MIB = 2 ** 20;
const folder = mkdtempSync(join(tmpdir(), "headwater-engine-"));
const engine = newEngineSession();
afterAll(async () => {
  await engine.close();
  rmSync(folder, { recursive: true });
});

const range = (length: number, first = 0) => Array.from({ length }, (_, index) => first + index);
const numbers = (length: number, first = 0) =>
  batchOf(
    [INT],
    range(length, first).map((value) => [value]),
  );
const asText = (value: Resolved): Resolved => ({
  kind: "cast",
  orNull: false,
  type: STRING,
  nullable: true,
  args: [value],
});

/** An input that never ends, and says whether it has been closed. */
function endless() {
  const state = { closed: false };
  const plan = inputOf([INT], function* () {
    try {
      for (let first = 0; ; first += 1000) yield numbers(1000, first);
    } finally {
      state.closed = true;
    }
  });
  return { plan, state };
}

function crossJoin(left: ResolvedPlan, right: ResolvedPlan): ResolvedPlan {
  return { kind: "join", how: "inner", left, right, fields: [...left.fields, ...right.fields] };
}

describe.each(ALL_TYPES.map((of) => [typeName(of), of] as const))("values of %s", (_, of) => {
  const sample = fc.sample(values(of), { seed: 6, numRuns: 2500 });
  const rows = sample.map((value, index): StoredValue[] => [index, value]);
  const input = inputOf([INT, of], () => [batchOf([INT, of], rows), batchOf([INT, of], [])]);

  test("come back as they went in, streamed, sorted and as literals", async () => {
    expect(await rowsOf(engine, project(input))).toEqual(rows);
    expect(await rowsOf(engine, sortBy(input, 0, true))).toEqual([...rows].reverse());
    const few = sample.slice(0, 25);
    const oneRow = inputOf([], () => [batchOf([], [[]])]);
    expect(
      await rowsOf(
        engine,
        project(
          oneRow,
          few.map((value) => literal(of, value)),
        ),
      ),
    ).toEqual([few]);
  });
});

test("a sort of four times the memory setting spills, and leaves nothing behind", async () => {
  const small = newEngineSession();
  const tempDirectory = join(folder, "spill");
  const conf = { "headwater.engine.memoryLimit": String(64 * MIB), "headwater.engine.tempDirectory": tempDirectory };
  const [batches, length] = [250, 10_000];
  const {
    columns: [padding],
  } = batchOf(
    [STRING],
    range(length).map((row) => [String(row).padEnd(100, "x")]),
  );
  const input = inputOf([INT, STRING], function* () {
    for (let first = 0; first < batches; first++) {
      const keys = batchOf(
        [INT],
        range(length).map((row) => [row * batches + first]),
      );
      yield { length, columns: [keys.columns[0], padding] };
    }
  });
  let [next, misplaced, spilled] = [0, 0, 0];
  for await (const { columns } of small.execute(sortBy(input, 0), contextWith(conf))) {
    for (const key of readColumn(INT, columns[0])) if (key !== next++) misplaced++;
    const files = spilled > 0 ? [] : readdirSync(tempDirectory, { recursive: true, encoding: "utf8" });
    for (const file of files) spilled += statSync(join(tempDirectory, file), { throwIfNoEntry: false })?.size ?? 0;
  }
  expect({ next, misplaced }).toEqual({ next: batches * length, misplaced: 0 });
  expect(spilled).toBeGreaterThan(MIB);
  await small.close();
  expect(readdirSync(tempDirectory)).toEqual([]);
});

test("DuckDB reads only the files that it was given, writes none and loads no extension", async () => {
  const [given, other] = ["given.csv", "other.csv"].map((name) => join(folder, name));
  for (const path of [given, other]) writeFileSync(path, "a\n1\n");
  const databases = new Databases();
  const query = await Query.open(databases, contextWith(), [given]);
  await query.run(`FROM read_csv('${given}')`);
  await expect(query.run(`FROM read_csv('${other}')`)).rejects.toThrow(/disabled by configuration/);
  await expect(query.run(`COPY (SELECT 1) TO '${other}'`)).rejects.toThrow(/disabled by configuration/);
  await expect(query.run("SET enable_external_access = true")).rejects.toThrow(/locked/);
  const names = ["autoinstall_known_extensions", "autoload_known_extensions", "enable_external_access"];
  const statement = await query.prepare(`SELECT ${names.map((name) => `current_setting('${name}')`).join(" OR ")}`);
  const BOOLEAN = type("BOOLEAN");
  const { value } = await query.batches(statement, [{ name: "on", type: BOOLEAN, nullable: true }]).next();
  expect(readColumn(BOOLEAN, (value as ColumnBatch).columns[0])).toEqual([false]);
  await databases.close();
});

test("row-wise steps stream in order, and a limit closes the input", async () => {
  const { plan, state } = endless();
  const child = project(plan, [asText(column(INT, 0))]);
  const skipped: ResolvedPlan = { kind: "offset", rows: 1500, child, fields: child.fields };
  const rows = await rowsOf(engine, project({ kind: "limit", rows: 2000, child: skipped, fields: child.fields }));
  expect(rows.flat()).toEqual(range(2000, 1500).map(String));
  expect(state.closed).toBe(true);
});

test("an input that appears twice is read once", async () => {
  let reads = 0;
  const input = inputOf([INT], () => [numbers(2, 10 * reads++)]);
  const both: ResolvedPlan = { kind: "union", all: true, children: [input, project(input)], fields: input.fields };
  expect((await rowsOf(engine, both)).flat()).toEqual([0, 1, 0, 1]);
  expect(reads).toBe(1);
});

test("sorts of slow inputs overlap, feed each other, and meet no row that is not there", async () => {
  const large = numbers(2 ** 20 + 1);
  async function* slowly() {
    for (const batch of [large, numbers(2, -2), numbers(1, -3)]) yield await setTimeout(20, batch);
  }
  const { fields } = inputOf([INT], () => []);
  const firstThree = (batches: () => AsyncIterable<ColumnBatch>): ResolvedPlan => {
    const isNull: Resolved = { kind: "isNull", type: type("BOOLEAN"), nullable: false, args: [column(INT, 0)] };
    const divisor: Resolved = {
      kind: "case",
      type: INT,
      nullable: false,
      args: [isNull, literal(INT, 0), literal(INT, 1)],
    };
    const rest: Resolved = {
      kind: "arithmetic",
      operator: "%",
      type: INT,
      nullable: true,
      args: [literal(INT, 1), divisor],
    };
    const condition: Resolved = { ...isNull, kind: "compare", operator: "=", args: [rest, literal(INT, 0)] };
    const child = sortBy(
      { kind: "filter", condition, fields, child: { kind: "input", fields, input: { batches } } },
      0,
    );
    return { kind: "limit", rows: 3, fields, child };
  };
  const nested = firstThree(() => engine.execute(firstThree(slowly), contextWith()));
  const results = await Promise.all([firstThree(slowly), ...Array(5).fill(nested)].map((plan) => rowsOf(engine, plan)));
  expect(results).toEqual(Array(6).fill([[-3], [-2], [-1]]));
});

test("a cancelled sort closes its input", async () => {
  const { plan, state } = endless();
  const running = rowsOf(engine, sortBy(plan, 0), contextWith({}, AbortSignal.timeout(500)));
  await expect(running).rejects.toMatchObject({ code: "OPERATION_CANCELED" });
  expect(state.closed).toBe(true);
});

test("an input that is too large to hold can be scanned twice", async () => {
  const input = inputOf([INT], () => range(12).map((index) => numbers(100_000, index * 100_000)));
  const both: ResolvedPlan = { kind: "union", all: true, children: [input, input], fields: input.fields };
  const plan: ResolvedPlan = { kind: "limit", rows: 3, child: sortBy(both, 0, true), fields: input.fields };
  const rows = await rowsOf(engine, plan, contextWith({ "headwater.engine.memoryLimit": String(32 * MIB) }));
  expect(rows.flat()).toEqual([1_199_999, 1_199_999, 1_199_998]);
});

test("steps without columns keep their rows", async () => {
  const input = inputOf([], () => [{ length: 3, columns: [] }]);
  expect(await rowsOf(engine, project(crossJoin(input, input)))).toHaveLength(9);
});

test("an input's error comes through unchanged", async () => {
  const error = new HeadwaterError("MALFORMED_RECORD_IN_PARSING", "Bad row.");
  const input = inputOf([INT], function* () {
    yield numbers(10);
    throw error;
  });
  await expect(rowsOf(engine, sortBy(input, 0))).rejects.toBe(error);
  await expect(rowsOf(engine, project(input))).rejects.toBe(error);
});

test.each([
  ["a long text", ["\xffabcdefghijklmnop", "qrstuvwxyzabcdefg"]],
  ["a short text", ["a", "\xfe"]],
  ["two texts that share a character", ["abcdefghijklmnop\xc3", "\xa9"]],
])("bytes that are not UTF-8 in %s are an error", async (_, texts) => {
  const rows = texts.map((text) => [Buffer.from(text, "latin1")]);
  const input = inputOf([STRING], () => [batchOf([type("BINARY")], rows)]);
  await expect(rowsOf(engine, sortBy(input, 0))).rejects.toMatchObject({ code: "INVALID_UTF8_STRING" });
});

test("an error late in a long result is not taken for its end", async () => {
  const input = inputOf([INT], () => [numbers(1500)]);
  const product: Resolved = {
    kind: "arithmetic",
    operator: "*",
    type: INT,
    nullable: true,
    args: [column(INT, 0), literal(INT, 1000)],
  };
  const long = inputOf([INT], function* () {
    for (let batch = 0; batch < 4000; batch++) yield first;
    yield numbers(1, 2 ** 30);
  });
  const first = numbers(2000);
  const plan = project({ kind: "union", all: true, children: [long, input, input], fields: input.fields }, [product]);
  const drain = async () => {
    for await (const _ of engine.execute(plan, contextWith()));
  };
  await expect(drain()).rejects.toMatchObject({ code: "ARITHMETIC_OVERFLOW" });
});

describe("a query that would run for hours", () => {
  const input = inputOf([INT], () => [numbers(10_000)]);
  const huge = crossJoin(crossJoin(input, input), input);
  const viaJavaScript = project(huge, [{ ...asText(column(INT, 0)), type: type("TIMESTAMP") }]);

  test("ends when it is cancelled", async () => {
    const all: ResolvedPlan = { kind: "deduplicate", child: huge, keys: [0], fields: huge.fields };
    const running = rowsOf(engine, all, contextWith({}, AbortSignal.timeout(100)));
    await expect(running).rejects.toMatchObject({ code: "OPERATION_CANCELED" });
  });

  test("ends when its consumer leaves, or its session closes", async () => {
    const own = newEngineSession();
    for await (const batch of own.execute(viaJavaScript, contextWith())) if (batch.length > 0) break;
    const batches = own.execute(viaJavaScript, contextWith())[Symbol.asyncIterator]();
    expect((await batches.next()).done).toBe(false);
    await own.close();
    await expect(batches.next()).rejects.toMatchObject({ code: "OPERATION_CANCELED" });
  });
});

test("a fault that makes DuckDB refuse every statement ends only its own query", async () => {
  const databases = new Databases();
  const broken = await Query.open(databases, contextWith());
  const rollup =
    "SELECT y, count(*) FROM range(3) b(y) WHERE y = x GROUP BY GROUPING SETS ((y), ()) HAVING GROUPING(y) = 0";
  await expect(broken.run(`FROM range(3) a(x), LATERAL (${rollup})`)).rejects.toThrow(/INTERNAL Error/);
  await broken.close();
  const next = await Query.open(databases, contextWith());
  await expect(next.run("SELECT 1")).resolves.toBeUndefined();
  await databases.close();
});

test("dropping repeats from a sorted input keeps the first row of each key", async () => {
  const keys = 50_000;
  const rows = range(12 * keys).map((row) => [row, row % keys]);
  const sorted = sortBy(
    inputOf([INT, INT], () => [batchOf([INT, INT], rows)]),
    0,
    true,
  );
  const kept = await rowsOf(
    engine,
    sortBy({ kind: "deduplicate", child: sorted, keys: [1], fields: sorted.fields }, 0),
  );
  expect(kept).toEqual(rows.slice(-keys));
});

test("a query that fails does not wait for an input that has fallen silent", async () => {
  async function* batches() {
    yield numbers(2 ** 20 + 1);
    await new Promise(() => {});
  }
  const input: ResolvedPlan = { kind: "input", fields: inputOf([INT], () => []).fields, input: { batches } };
  const args = [literal(INT, 1), column(INT, 0)];
  const rests = project(input, [{ kind: "arithmetic", operator: "%", type: INT, nullable: true, args }]);
  await expect(rowsOf(engine, sortBy(rests, 0))).rejects.toMatchObject({ code: expect.stringMatching(/_BY_ZERO$/) });
});
