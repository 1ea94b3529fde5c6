import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { warehouse } from "./warehouse.js";

const OLD = "1:a 2:b";
const ABSENT = "TABLE_OR_VIEW_NOT_FOUND";
const save = (mode, partitionBy, format?) => ({
  from: "SELECT * FROM VALUES (3, 'b'), (4, 'c') v(id, p)",
  mode,
  partitionBy,
  format,
});

test.concurrent.for([
  ["saveAsTable of a new table", save("errorIfExists", ["p"]), ABSENT, "3:b 4:c"],
  ["saveAsTable that appends", save("append", ["p"]), OLD, "1:a 2:b 3:b 4:c"],
  ["saveAsTable that changes the format and the partitions", save("overwrite", ["id"], "csv"), OLD, "b:3 c:4"],
  ["INSERT OVERWRITE", "INSERT OVERWRITE t VALUES (3, 'b'), (4, 'c')", OLD, "3:b 4:c"],
  ["DROP TABLE", "DROP TABLE t", OLD, ABSENT],
])(
  "%s, killed before each change to the disk, leaves the old table or the new",
  async ([, step, before, after], context) => {
    const { expect } = context;
    const seen = [];
    for (let killAt = 1, outcome = "SIGKILL"; outcome === "SIGKILL"; killAt++) {
      const { sql, rows, files, directory, elsewhere } = warehouse(context);
      if (before === OLD)
        await sql("CREATE TABLE t USING json PARTITIONED BY (p) AS SELECT * FROM VALUES (1, 'a'), (2, 'b') v(id, p)");
      outcome = await elsewhere([step], killAt);
      expect(["SIGKILL", "ok"]).toContain(outcome);
      seen.push(await rows("t"));
      // Whatever was left neither blocks the name nor comes back.
      await sql("DROP TABLE IF EXISTS t");
      await sql("CREATE TABLE t USING json AS SELECT 9 id");
      expect(await rows("t"), `after change ${killAt}`).toBe("9");
      expect(files("t").filter((name) => /part-|\.table/.test(name))).toHaveLength(1);
      await sql("DROP TABLE t");
      if (outcome === "ok") expect(existsSync(join(directory, "t"))).toBe(false);
    }
    expect(seen.filter((state, index) => state !== seen[index - 1])).toEqual([before, after]);
    expect(seen.filter((state) => state === after).length).toBeGreaterThan(2);
  },
);
