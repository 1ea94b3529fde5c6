import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { createSession } from "headwater";

const WRITER = fileURLToPath(new URL("writer.mjs", import.meta.url));

/** A session over a new warehouse, both of which end with the test. */
export function warehouse({ onTestFinished }, settings = {}) {
  const folder = mkdtempSync(join(tmpdir(), "headwater-catalog-"));
  const directory = join(folder, "warehouse");
  const conf = { "spark.sql.warehouse.dir": directory, ...settings };
  const warnings = [];
  const hw = createSession({ conf, onWarning: ({ code }) => warnings.push(code) });
  onTestFinished(async () => {
    await hw.stop();
    rmSync(folder, { recursive: true });
  });
  const sql = async (text) => (await hw.sql(text)).collect();
  return {
    hw,
    warnings,
    folder,
    directory,
    sql,
    /** A table's rows as sorted text, or the code of the error. */
    rows: (name) =>
      hw
        .table(name)
        .collect()
        .then(
          (rows) =>
            rows
              .map((row) => Object.values(row).join(":"))
              .sort()
              .join(" "),
          (error) => error.code,
        ),
    files: (below = "") => readdirSync(join(directory, below), { recursive: true }).sort(),
    /** Runs steps in another process, which kills itself before its `killAt`-th change to the disk. */
    elsewhere: (steps, killAt = 0) =>
      new Promise((resolve) => {
        execFile(process.execPath, [WRITER, JSON.stringify({ conf, steps, killAt })], (error, out, err) =>
          resolve(error?.signal ?? (out + err).trim()),
        );
      }),
  };
}
