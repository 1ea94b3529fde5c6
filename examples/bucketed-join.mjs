// Joins a SQLite table with JSON files, saves the result as a bucketed table, and reads that from a new process.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { col, createSession } from "headwater";

const hw = createSession({ conf: { "spark.sql.warehouse.dir": "example-data/warehouse" } });

if (process.argv[2] === "read") {
  const visits = hw.table("visits").filter(col("customer").eq(7));
  await visits.explain();
  console.log(await visits.groupBy("name").count().collect());
} else {
  const database = "jdbc:sqlite:example-data/customers.db";
  const made = await hw.sql("SELECT id % 100 AS customer, '/page/' || id AS page FROM range(1000)");
  await made.repartition(3).write.mode("overwrite").json("example-data/visits");
  const people = await hw.sql("SELECT id AS customer, 'Customer ' || id AS name FROM range(100)");
  await people.write.mode("overwrite").jdbc(database, "customers");

  const joined = hw.read.json("example-data/visits").join(hw.read.jdbc(database, "customers"), "customer");
  await joined.coalesce(1).write.mode("overwrite").bucketBy(8, "customer").sortBy("page").saveAsTable("visits");
  execFileSync(process.execPath, [fileURLToPath(import.meta.url), "read"], { stdio: "inherit" });
}
await hw.stop();
