// Copies a PostgreSQL table to ORC and back, and has PostgreSQL compare every value. Set POSTGRESQL_URL.
import { createSession } from "headwater";
import pg from "pg";

const url = process.env.POSTGRESQL_URL;
const database = new pg.Client(url.replace(/^jdbc:/, ""));
await database.connect();
await database.query(`
  CREATE TABLE example_orders AS
  SELECT id::bigint * 4503599627370 AS id, nullif('né "' || id || E'"\\n', E'né "7"\\n') AS note, (id / 7.0)::numeric(20,9) AS total,
    1 / id::float8 AS share, id % 2 = 0 AS paid, date '1950-01-01' + id AS due, sha256(id::text::bytea) AS digest,
    timestamptz '2024-02-29 12:00:00+00' + id * interval '1.000001 s' AS placed, ARRAY[id, NULL] AS items
  FROM generate_series(1, 50000) id`);

const hw = createSession();
try {
  await hw.read.jdbc(url, "example_orders").write.mode("overwrite").orc("example-data/orders");
  const { rows } = await hw.read.orc("example-data/orders").write.jdbc(url, "example_copy");
  const differing = await database.query(`
    (TABLE example_orders EXCEPT ALL TABLE example_copy) UNION ALL (TABLE example_copy EXCEPT ALL TABLE example_orders)`);
  console.log(`Copied ${rows} rows, of which ${differing.rowCount} differ.`);
} finally {
  await database.query("DROP TABLE IF EXISTS example_orders, example_copy");
  await Promise.all([database.end(), hw.stop()]);
}
