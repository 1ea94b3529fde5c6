import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { warehouse } from "./warehouse.js";

const SCRIPT = `
import json, sys
from pyspark.sql import SparkSession
spark = (SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false")
  .config("spark.sql.session.timeZone", "UTC").config("spark.sql.sources.bucketing.autoBucketedScan.enabled", "false")
  .enableHiveSupport().getOrCreate())
print(json.dumps([[row[0] for row in spark.sql(text).collect()] for text in json.loads(sys.argv[1])]))
`;
const COLUMNS = "id BIGINT, s STRING, m DECIMAL(6,2), d DATE, l ARRAY<INT>";
const ROWS =
  "SELECT id, 'é' || id, id / 4, date_add(DATE '2024-02-27', CAST(id AS INT)), array(1, CAST(id AS INT)) FROM range(40) UNION ALL SELECT 99, NULL, NULL, NULL, NULL";
const STORAGE = {
  by_id: "USING parquet CLUSTERED BY (id) SORTED BY (s) INTO 7 BUCKETS",
  by_s: "USING orc CLUSTERED BY (s) INTO 5 BUCKETS",
  ...Object.fromEntries(
    ["textfile", "sequencefile", "rcfile", "orc", "parquet", "avro"].map((name) => [name, `STORED AS ${name}`]),
  ),
};
// Each side reads only the buckets in which it expects these rows.
const WHERE = { by_id: "WHERE id IN (3, 17, 99)", by_s: "WHERE s IN ('é5', 'é21') OR s IS NULL" };

test.skipIf(!process.env.SPARK_PYTHON)(
  "Spark reads our bucketed and Hive tables, and we read its (needs SPARK_PYTHON)",
  async (context) => {
    const { sql, folder } = warehouse(context);
    const names = Object.keys(STORAGE);
    const create = (owner) =>
      names.map(
        (name) => `CREATE TABLE ${owner}_${name} (${COLUMNS}) ${STORAGE[name]} LOCATION '${folder}/${owner}_${name}'`,
      );
    const fill = (owner) => names.map((name) => `INSERT INTO ${owner}_${name} ${ROWS}`);
    const query = (owner) =>
      names.map(
        (name) => `SELECT CAST(struct(*) AS STRING) text FROM ${owner}_${name} ${WHERE[name] ?? ""} ORDER BY id`,
      );
    const ourAnswers = async (owner) =>
      Promise.all(query(owner).map(async (text) => (await sql(text)).map((row) => row.text)));
    for (const text of [...create("ours"), ...fill("ours"), ...create("theirs")]) await sql(text);
    const statements = [
      ...create("ours"),
      ...create("theirs"),
      ...fill("theirs"),
      ...query("theirs"),
      ...query("ours"),
    ];
    const cwd = join(folder, "spark");
    mkdirSync(cwd);
    const env = { ...process.env, TZ: "UTC", SPARK_LOCAL_IP: "127.0.0.1" };
    const printed = execFileSync(process.env.SPARK_PYTHON, ["-c", SCRIPT, JSON.stringify(statements)], {
      cwd,
      env,
      stdio: "pipe",
    });
    const answers = JSON.parse(String(printed).trim().split("\n").at(-1));
    const [ofTheirs, ofOurs] = [answers.slice(-2 * names.length, -names.length), answers.slice(-names.length)];
    expect(ofTheirs.map((rows) => rows.length)).toEqual([3, 3, 41, 41, 41, 41, 41, 41]);
    expect(ofOurs).toEqual(ofTheirs);
    expect(await ourAnswers("theirs")).toEqual(ofTheirs);
    expect(await ourAnswers("ours")).toEqual(ofTheirs);
  },
  300_000,
);
