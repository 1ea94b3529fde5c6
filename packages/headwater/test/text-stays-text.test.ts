import { join } from "node:path";
import { createSession } from "headwater";
import { expect, test, vi } from "vitest";
import { workspace } from "./command.js";

const CONTROL = /[^\P{Cc}\n\t]/u;
const HOSTILE = "a\x1b[2J\x9b\x07b";

function setUp(context) {
  const space = workspace(context);
  const hw = createSession({ conf: { "spark.sql.warehouse.dir": join(space.cwd, "a/b/warehouse") } });
  context.onTestFinished(() => hw.stop());
  return { ...space, hw };
}

test("escapeFormulas marks text and names, and leaves numbers alone", async (context) => {
  const { hw, cwd, read } = setUp(context);
  const rows = ["=1+1", " @a", "+a,b", "-2", "\tx", "a=b", null].map((text) => ({ "=t": text, n: -1 }));
  const frame = hw.createDataFrame(rows, "`=t` STRING, n INT");
  const options = { header: true, singleFile: true, ignoreLeadingWhiteSpace: false };
  await frame.write.csv(join(cwd, "on.csv"), { ...options, escapeFormulas: true });
  await frame.write.csv(join(cwd, "off.csv"), options);
  expect(read("on.csv")).toBe(`'=t,n\n'=1+1,-1\n' @a,-1\n"'+a,b",-1\n'-2,-1\n'\tx,-1\na=b,-1\n,-1\n`);
  expect(read("off.csv")).not.toContain("'");
});

test.for([
  ["show", "a.json"],
  ["schema", "a.json"],
  ["show", "a.json", "--select", "missing"],
  ["count", `${HOSTILE}.json`],
  ["sql", "SELECT * FROM json.`a.json`"],
  ["sql", "EXPLAIN SELECT * FROM json.`a.json`"],
])("no control character reaches the terminal from %j %j", async (args, context) => {
  const { run } = workspace(context, { "a.json": JSON.stringify({ [HOSTILE]: HOSTILE }) });
  const { out, err } = await run(...args);
  expect(out + err).not.toMatch(CONTROL);
  expect(out + err).toContain("\\u001b");
});

test("nor from the library's warnings and printSchema", async (context) => {
  const { hw } = setUp(context);
  const spies = [vi.spyOn(process, "emitWarning"), vi.spyOn(console, "log")];
  for (const spy of spies) spy.mockImplementation(() => {});
  context.onTestFinished(() => void vi.restoreAllMocks());
  hw.conf.set(HOSTILE, 1);
  await hw.createDataFrame([], `\`${HOSTILE}\` INT`).printSchema();
  for (const spy of spies) expect(spy.mock.calls[0][0]).toContain("a\\u001b[2J\\u009b\\u0007b");
});

const ESCAPING = ["..", ".", "../x", "../../x", "x/../../y", "..\\x", "%2e%2e%2fx", "/x"];
const outside = (names: string[], root: string) =>
  names.filter((name) => !root.startsWith(name) && !name.startsWith(`${root}/`));

test("partition values and names stay in their directory", async (context) => {
  const { hw, cwd, list } = setUp(context);
  const rows = ESCAPING.map((value, id) => ({ id, "../p": value }));
  const path = join(cwd, "a/b/out");
  await hw.createDataFrame(rows, "id INT, `../p` STRING").write.partitionBy("../p").json(path);
  expect(outside(list(), "a/b/out")).toEqual([]);
  expect(list("a/b/out").filter((name) => /^[^/]+=[^/]+\/part-[^/]+$/.test(name))).toHaveLength(rows.length);
});

test("so do the names of tables and databases, and the partitions of statements", async (context) => {
  const { hw, list } = setUp(context);
  await hw.sql("CREATE TABLE t (id INT, p STRING) USING json PARTITIONED BY (p)");
  for (const name of ESCAPING) {
    await expect(hw.sql(`CREATE TABLE \`${name}\` (id INT) USING json`)).rejects.toThrow(/name/);
    await expect(hw.sql(`CREATE DATABASE \`${name}\``)).rejects.toThrow(/name/);
    await expect(hw.sql(`ALTER TABLE t RENAME TO \`${name}\``)).rejects.toThrow(/name/);
    await expect(hw.createDataFrame([{ id: 1 }]).write.saveAsTable(`\`${name}\``)).rejects.toThrow(/name/);
    await hw.sql(`ALTER TABLE t ADD PARTITION (p = r'${name}')`);
    await hw.sql(`INSERT INTO t PARTITION (p = r'${name}') VALUES (1)`);
  }
  expect(outside(list(), "a/b/warehouse")).toEqual([]);
  const rows = await (await hw.sql("SELECT p FROM t")).collect();
  expect(rows.map(({ p }) => p).sort()).toEqual([...ESCAPING].sort());
});
