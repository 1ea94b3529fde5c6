// What a cluster costs: `SPARK_CONNECT_URL=… SPARK_PYTHON=… node bench/cluster.mjs`. See scripts/cluster.sh.
import { execFileSync } from "node:child_process";
import { statSync } from "node:fs";
import { join } from "node:path";
import { createSession } from "headwater";
import { COLUMNS } from "./columns.mjs";
import { dataDirectory, dataFile } from "./data.mjs";

const { SPARK_CONNECT_URL: remote, SPARK_PYTHON: python } = process.env;
const QUERIES = { "SELECT 1": 20, "SELECT id, CAST(id AS STRING) FROM range(0, 2000000, 1, 2)": 5 };
const PYTHON = `
import sys, time
from pyspark.sql import SparkSession
spark = SparkSession.builder.remote(sys.argv[1]).getOrCreate()
def once():
    start = time.perf_counter()
    spark.sql(sys.argv[2]).toArrow()
    return time.perf_counter() - start
print(min(once() for _ in range(int(sys.argv[3]))))
spark.stop()`;

async function best(rounds, work) {
  const times = [];
  for (let round = 0; round < rounds; round++) {
    const startedAt = performance.now();
    await work();
    times.push((performance.now() - startedAt) / 1000);
  }
  return Math.min(...times);
}

const [cluster, local] = [createSession({ remote }), createSession({ remote: "" })];
for (const [query, rounds] of Object.entries(QUERIES)) {
  const ours = await best(rounds, async () => (await cluster.sql(query)).toArrow());
  const theirs = Number(execFileSync(python, ["-c", PYTHON, remote, query, String(rounds)]));
  console.log(
    `${query}\n  headwater ${ours.toFixed(3)} s, PySpark ${theirs.toFixed(3)} s, ratio ${(ours / theirs).toFixed(2)}`,
  );
}

const [small, large] = [await dataFile("csv", 255), await dataFile("csv", 2_000_000)];
const schema = COLUMNS.map((column) => column.join(" ")).join(", ");
const output = join(dataDirectory, "output");
const read = (hw, path) => hw.read.schema(schema).csv(path, { header: true, escape: '"' });
console.log("CSV to Parquet");
for (const [name, hw] of Object.entries({ local, cluster })) {
  const convert = (path) => best(3, () => read(hw, path).write.mode("overwrite").parquet(output));
  const [fixed, whole] = [await convert(small), await convert(large)];
  console.log(
    `  ${name}: ${fixed.toFixed(2)} s, and then ${(statSync(large).size / 1e6 / (whole - fixed)).toFixed(0)} MB/s`,
  );
}

await read(local, small).write.mode("overwrite").arrow(output);
console.log(
  `A count of one small file through a TypeScript connector: ${(await best(3, () => cluster.read.arrow(output).count())).toFixed(2)} s`,
);
await Promise.all([cluster.stop(), local.stop()]);
