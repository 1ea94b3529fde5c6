// Races Headwater against its peers: `npm run bench -- [JOB...] [--rows N] [--rounds N] [--alone]`.
// Each contender is a whole process. They run in turns, and each one's best time counts.
import { execFileSync } from "node:child_process";
import { readdirSync, rmSync, statSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { NARROW } from "./columns.mjs";
import { commandOf, isAvailable, reportOf } from "./commands.mjs";
import { dataDirectory, dataFile, origin } from "./data.mjs";
import { emptyTable, filledTable, url } from "./postgresql.mjs";

const JOBS = {
  csvScan: { title: "CSV scan", input: "csv", peers: ["duckdb", "udsv", "polars"], bar: 0.8 },
  csvToParquet: { title: "CSV to Parquet", input: "csv", peers: ["duckdb", "polars"], bar: 0.9 },
  jsonScan: { title: "JSON lines scan", input: "json", peers: ["duckdb", "polars"], bar: 1 },
  parquetScan: { title: "Parquet scan", input: "parquet", peers: ["polars", "duckdb", "hyparquet"], bar: 1.25 },
  parquetFilter: {
    title: "Parquet, 2 columns of 10,000 ids",
    input: "parquet",
    resultRows: NARROW.rows,
    peers: ["polars", "duckdb"],
    bar: 1,
  },
  parquetToCsv: { title: "Parquet to CSV", input: "parquet", peers: ["duckdb", "polars"], bar: 1 },
  orcScan: { title: "ORC scan", input: "orc", peers: ["pyarrow"], bar: 0.7 },
  parquetGroupBy: { title: "SQL GROUP BY over Parquet", input: "parquet", peers: ["duckdb"], bar: 2 },
  csvGroupBy: { title: "SQL GROUP BY over CSV", input: "csv", peers: ["duckdb"], bar: 2 },
  smallCsv: { title: "A 255-row CSV, inferred", input: "csv", rows: 255, peers: ["polars", "duckdb"], bar: 0.9 },
  postgresRead: { title: "PostgreSQL to Arrow", input: "csv", rows: 1e6, table: filledTable, peers: ["pg"], bar: 0.5 },
  postgresWrite: { title: "CSV to PostgreSQL", input: "csv", rows: 1e6, table: emptyTable, peers: ["psql"], bar: 1.5 },
};
const MEMORY_BAR_MIB = 300;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rows: { type: "string", default: "2000000" },
    rounds: { type: "string", default: "3" },
    alone: { type: "boolean" },
  },
});
const output = join(dataDirectory, "output");

function sizeOf(path) {
  const status = statSync(path, { throwIfNoEntry: false });
  return status?.isDirectory()
    ? readdirSync(path).reduce((sum, name) => sum + sizeOf(join(path, name)), 0)
    : (status?.size ?? 0);
}

function timed(contender, job, input, rows) {
  rmSync(output, { recursive: true, force: true });
  const startedAt = performance.now();
  const report = reportOf(contender, execFileSync(...commandOf(contender, job, input, output), { encoding: "utf8" }));
  const seconds = (performance.now() - startedAt) / 1000;
  if (report.rows !== rows) throw new Error(`${contender} gave ${report.rows} rows in ${job}, not ${rows}`);
  return { seconds, peakMiB: report.peakMiB, bytes: sizeOf(output) };
}

async function race(name) {
  const job = JOBS[name];
  if (!job) throw new Error(`There is no job ${name}. Choose from ${Object.keys(JOBS).join(", ")}.`);
  if (job.table && !url) return console.log(`\n${job.title}: skipped, as POSTGRESQL_URL is not set`);
  const rows = job.rows ?? Number(flags.rows);
  const input = await dataFile(job.input, rows);
  const runs = new Map(
    ["headwater", ...(flags.alone ? [] : job.peers.filter(isAvailable))].map((contender) => [contender, []]),
  );
  try {
    job.table?.setUp(input);
    for (let round = 0; round < Number(flags.rounds); round++) {
      for (const [contender, results] of runs) {
        job.table?.beforeEach?.();
        results.push(timed(contender, name, input, job.resultRows ?? rows));
      }
    }
  } finally {
    job.table?.tearDown();
  }
  const [ours, ...peers] = [...runs].map(([contender, results]) => ({
    contender,
    seconds: Math.min(...results.map(({ seconds }) => seconds)),
    peakMiB: Math.max(...results.map(({ peakMiB }) => peakMiB)),
    bytes: results[0].bytes,
  }));
  console.log(`\n${job.title} (${(sizeOf(input) / 1e6).toFixed(1)} MB)`);
  for (const { contender, seconds, peakMiB, bytes } of [ours, ...peers]) {
    const written = bytes > 0 ? `  wrote ${(bytes / 1e6).toFixed(1)} MB` : "";
    const memory = peakMiB ? ` ${peakMiB.toFixed(0).padStart(5)} MiB` : "";
    console.log(`  ${contender.padEnd(10)} ${seconds.toFixed(3).padStart(7)} s${memory}${written}`);
  }
  const ratio = ours.seconds / Math.min(...peers.map(({ seconds }) => seconds));
  const verdict = (isMet) => (isMet ? "met" : "MISSED");
  if (peers.length > 0) console.log(`  ratio ${ratio.toFixed(2)}, bar ${job.bar}: ${verdict(ratio <= job.bar)}`);
  console.log(`  memory, bar ${MEMORY_BAR_MIB} MiB: ${verdict(ours.peakMiB <= MEMORY_BAR_MIB)}`);
}

console.log(
  `${flags.rows} rows of ${origin} data; ${availableParallelism()} cores of ${cpus()[0].model}; Node ${process.version}`,
);
for (const name of positionals.length > 0 ? positionals : Object.keys(JOBS)) await race(name);
rmSync(output, { recursive: true, force: true });
