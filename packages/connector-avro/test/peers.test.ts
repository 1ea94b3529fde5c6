// Spark's Avro source and Hive's AvroSerDe read what we write, and we read what they write.
import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { folder } from "../../files/test/folder.js";
import { CODECS, sampleFrame } from "./samples.js";

// Spark has the classes of its Avro source even without the module that gives it a short name.
const SCRIPT = `
import os, sys
from pyspark.sql import SparkSession
AVRO = "org.apache.spark.sql.avro.AvroFileFormat"
spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").enableHiveSupport().getOrCreate()
texts = lambda frame: sorted(row[0] for row in frame.selectExpr("to_json(struct(*))").collect())
reference = spark.read.parquet("reference")
wanted = texts(reference)
for codec in sys.argv[1:]:
    frame = spark.read.format(AVRO).load("ours/" + codec)
    assert frame.schema == reference.schema and texts(frame) == wanted, codec
    reference.write.format(AVRO).option("compression", codec).save("theirs/" + codec)
columns = ", ".join(f"\`{name}\` {type}" for name, type in reference.dtypes)
spark.sql(f"CREATE TABLE hive ({columns}) STORED AS AVRO LOCATION '{os.getcwd()}/theirs/hive'")
reference.write.insertInto("hive")
spark.sql(f"CREATE TABLE ours ({columns}) STORED AS AVRO LOCATION '{os.getcwd()}/ours/hive'")
assert texts(spark.table("ours")) == wanted
print("same")
`;

test.skipIf(!process.env.SPARK_PYTHON)(
  "Spark and Hive exchange every type and codec with us (SPARK_PYTHON)",
  { timeout: 300_000 },
  async () => {
    const { session, at } = folder();
    const frame = sampleFrame(session, 2000);
    await frame.write.parquet(at("reference"));
    for (const compression of CODECS) await frame.write.avro(at(`ours/${compression}`), { compression });
    await frame.write.avro(at("ours/hive"), { hiveTypes: true });
    const env = { ...process.env, TZ: "UTC", SPARK_LOCAL_IP: "127.0.0.1" };
    const run = [process.env.SPARK_PYTHON, ["-c", SCRIPT, ...CODECS]];
    expect(execFileSync(...run, { cwd: at("."), env, stdio: "pipe", encoding: "utf8" })).toContain("same");
    const rows = await frame.collect();
    for (const name of [...CODECS, "hive"]) {
      expect(await session.read.avro(at(`theirs/${name}`)).collect(), name).toEqual(rows);
    }
  },
);
