import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createSession } from "headwater";
import { expect, test } from "vitest";
import { workspace } from "./command.js";

const SCHEMA = "id INT, name STRING";
const keptIn = (directory: string) =>
  readdirSync(directory)
    .flatMap((name) => readFileSync(join(directory, name), "utf8").trimEnd().split("\n"))
    .map((line) => JSON.parse(line));

function setUp(context, files: Record<string, string>, conf = {}) {
  const { cwd } = workspace(context, files);
  const hw = createSession({ conf, onWarning() {} });
  context.onTestFinished(() => hw.stop());
  const badRecordsPath = join(cwd, "bad");
  return { cwd, badRecordsPath, read: () => hw.read.option("badRecordsPath", badRecordsPath) };
}

test.for([
  ["csv", { header: true }, "id,name\r\n1,a\r\n\r\nx,b\r\n3,c\r\n", 4, "x,b"],
  ["csv", { multiLine: true }, '1,"a\nb"\nx,b\n3,c\n', 3, "x,b"],
  ["json", {}, '{"id":1}\n{"id":"x"}\n{"id":3}\n', 2, '{"id":"x"}'],
  ["xml", { rowTag: "r" }, "<a>\n<r><id>1</id></r>\n<r><id>x</id></r>\n<r><id>3</id></r></a>", 3, "<r><id>x</id></r>"],
] as const)(
  "%s %j: a bad row is left out, counted and kept",
  async ([format, options, text, line, record], context) => {
    const { cwd, badRecordsPath, read } = setUp(context, { input: text });
    const frame = read().format(format).options(options).schema(SCHEMA).load(join(cwd, "input"));
    expect(await frame.write.json(join(cwd, "out"))).toMatchObject({ rows: 2, malformedRows: 1 });
    expect((await frame.collect()).map(({ id }) => id)).toEqual([1, 3]);
    const reason = expect.stringContaining("is not an INT");
    expect(keptIn(badRecordsPath)).toEqual([{ path: join(cwd, "input"), line, column: "id", reason, record }]);
  },
);

test("inference keeps no row and adds no column", async (context) => {
  const { cwd, badRecordsPath, read } = setUp(context, { "a.json": '{"id":1}\n{"id":\n' });
  const frame = read().json(join(cwd, "a.json"));
  expect((await frame.schema()).fieldNames()).toEqual(["id"]);
  expect(existsSync(badRecordsPath)).toBe(false);
  expect(await frame.collect()).toEqual([{ id: 1n }]);
  expect(keptIn(badRecordsPath)).toMatchObject([{ line: 2, record: '{"id":' }]);
});

test.for(["csv", "json"])("%s: worker threads give the right lines over many chunks", async (format, context) => {
  const lineOf = (index: number) => {
    const [id, name] = [index % 7 === 0 ? '"x"' : index, `"${String(index + 1).padStart(60, "_")}"`];
    return format === "csv" ? `${id},${name}\n` : `{"id":${id},"name":${name}}\n`;
  };
  const text = Array.from({ length: 42_000 }, (_, index) => lineOf(index)).join("");
  const conf = { "headwater.minWorkerBytes": 0, "headwater.parallelism": 2, "spark.sql.files.maxPartitionBytes": "1m" };
  const { cwd, badRecordsPath, read } = setUp(context, { "in/a": text, "in/b": text }, conf);
  const frame = read().format(format).schema(SCHEMA).load(join(cwd, "in"));
  expect(await frame.write.parquet(join(cwd, "out"))).toMatchObject({ rows: 72_000, malformedRows: 12_000 });
  await frame.limit(1).collect();
  const kept = keptIn(badRecordsPath);
  expect(kept).toHaveLength(12_000);
  expect(kept.filter(({ line, record }) => !record.includes(`_${line}"`))).toEqual([]);
});

test("FAILFAST is refused, and a path that cannot be written is an error", async (context) => {
  const { cwd, read } = setUp(context, { "a.csv": "x,a\n", bad: "a file" });
  const collect = (options = {}) => read().schema(SCHEMA).csv(join(cwd, "a.csv"), options).collect();
  await expect(collect({ mode: "FAILFAST" })).rejects.toThrow(/badRecordsPath.*FAILFAST/);
  await expect(collect({ ignoreCorruptFiles: true })).rejects.toThrow(/cannot be written here.*badRecordsPath/);
});

test("the command line takes it as an option", async (context) => {
  const { cwd, run } = workspace(context, { "a.csv": "id,name\n1,a\nx,b\n3,c\n" });
  const { out } = await run("convert", "a.csv", "b.json", "--schema", SCHEMA, "--option", "badRecordsPath=bad");
  expect(out).toMatch(/Wrote 2 rows.*1 malformed row/);
  expect(keptIn(join(cwd, "bad"))).toMatchObject([{ line: 3, record: "x,b" }]);
});
