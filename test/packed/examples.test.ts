import { once } from "node:events";
import { cpSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { root } from "../../scripts/workspace.mjs";
import { packed, run } from "./packed.js";

const SQLITE_BINARY = "node_modules/better-sqlite3/build/Release/better_sqlite3.node";
const { folder, install } = packed();
let app;
beforeAll(async () => {
  app = folder("examples");
  cpSync(join(root, "examples"), app, { recursive: true });
  const connector = await run(app, "npm", "pack", "--silent", "./paged-api");
  await install(app, ["headwater", `./${connector}`]);
  // This saves compiling the driver once more.
  cpSync(join(root, SQLITE_BINARY), join(app, SQLITE_BINARY));
});

test("a month of invoices is loaded, appended to and queried", async () => {
  const output = await run(app, "node", "retail-month.mjs");
  expect(output).toContain("Wrote 29999 rows, and set 1 aside.\nWrote 1000 rows, and set 0 aside.");
  expect(output).toMatch(/Line 502 of \S+day-2\.csv: .*"a dozen"/);
  expect(output).toMatch(/All\|30999\|/);
});

test.skipIf(!process.env.POSTGRESQL_URL)("a table goes to ORC and back unchanged (needs POSTGRESQL_URL)", async () => {
  expect(await run(app, "node", "postgresql-orc.mjs")).toBe("Copied 50000 rows, of which 0 differ.");
});

test("a new process reads one bucket of a saved join", async () => {
  expect(await run(app, "node", "bucketed-join.mjs")).toMatch(
    /Files: 1\n.*\[ \{ name: 'Customer 7', count: 10n \} \]$/s,
  );
});

test("the command line uses a packed connector for a paged API", async () => {
  const server = createServer((request, response) => {
    const id = Number(request.url.split("=")[1]);
    response.end(JSON.stringify({ pages: 3, books: [{ id, title: `Volume ${id}` }] }));
  }).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const headwater = (...args) => run(app, "npx", "--no-install", "headwater", ...args);
  await headwater(
    "convert",
    "--from",
    "books",
    "--option",
    `url=http://127.0.0.1:${server.address().port}/`,
    "books.parquet",
  );
  expect(await headwater("cat", "books.parquet", "--select", "id")).toBe('{"id":1}\n{"id":2}\n{"id":3}');
});

test("a server's memory and open files stay level", async () => {
  const rounds = (await run(app, "node", "--expose-gc", "server.mjs")).split("\n").map((line) => JSON.parse(line));
  expect(rounds.map(({ rows }) => rows)).toEqual(Array(8).fill(33 * 4000));
  // The first rounds warm the heap up.
  const most = (some, name) => Math.max(...some.map((round) => round[name]));
  expect(most(rounds.slice(4), "files")).toBeLessThan(most(rounds.slice(0, 4), "files") + 20);
  expect(most(rounds.slice(4), "mebibytes")).toBeLessThan(most(rounds.slice(0, 4), "mebibytes") + 30);
});
