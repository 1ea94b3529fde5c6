import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { PassThrough, Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { createSession } from "headwater";
import { afterEach, beforeEach, expect, test, vi } from "vitest";

const CSV = "id,name\n1,Åse\n2,Bo\n";
const ROWS = [
  { id: 1, name: "Åse" },
  { id: 2, name: "Bo" },
];
const OPTIONS = { header: true, inferSchema: true };

let hw;
let temporary;
beforeEach(() => {
  temporary = mkdtempSync(join(tmpdir(), "headwater-streams-"));
  vi.stubEnv("TMPDIR", temporary);
  hw = createSession();
});
afterEach(async () => {
  await hw.stop();
  vi.unstubAllEnvs();
  expect(readdirSync(temporary)).toEqual([]);
  rmSync(temporary, { recursive: true });
});

test.each([
  ["a Node stream", () => Readable.from([CSV.slice(0, 5), CSV.slice(5)])],
  ["a web stream of gzip", () => new Blob([gzipSync(CSV)]).stream()],
])("%s is a source, for more than one action", async (_, make) => {
  const frame = hw.read.csv(make(), OPTIONS);
  expect([await frame.collect(), await frame.count()]).toEqual([ROWS, 2]);
});

test("a source that breaks is an error, never a short table", async () => {
  async function* broken() {
    yield CSV;
    throw new Error("the line went dead");
  }
  await expect(hw.read.csv(broken()).collect()).rejects.toThrow("could not be read to its end: the line went dead");
});

test.each([
  ["Node", () => ((stream) => ({ writable: stream, readable: stream }))(new PassThrough())],
  ["web", () => new TransformStream()],
])("a %s stream is a sink", async (_, make) => {
  const { readable, writable } = make();
  const [summary, rows] = await Promise.all([
    hw.createDataFrame(ROWS, "id INT, name STRING").repartition(2).write.parquet(writable),
    hw.read.parquet(readable).collect(),
  ]);
  expect([summary.rows, rows.sort((left, right) => left.id - right.id)]).toEqual([2, ROWS]);
});

test("a write that fails sends nothing", async () => {
  const sink = new PassThrough();
  const failing = hw.createDataFrame(ROWS).selectExpr("CAST(name AS INT)");
  await expect(failing.write.csv(sink)).rejects.toMatchObject({ code: "CAST_INVALID_INPUT" });
  expect(await buffer(sink.end())).toHaveLength(0);
});

test("- is standard input and output", () => {
  const program = fileURLToPath(new URL("../bin/headwater.js", import.meta.url));
  const run = (input, ...args) => spawnSync(process.execPath, [program, ...args], { input });
  const parquet = run(CSV, "convert", "-", "-", "--from", "csv", "--to", "parquet").stdout;
  expect(String(run(parquet, "convert", "-", "-", "--from", "parquet", "--to", "csv").stdout)).toBe(CSV);
  expect(String(run("", "sql", "SELECT 1 a", "-o", "-", "--to", "csv").stdout)).toBe("a\n1\n");
  expect(String(run(CSV, "cat", "-").stderr)).toContain("--from csv");
});
