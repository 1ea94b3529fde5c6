// Each parser, with the samples that are damaged for it. The files are written by our own writers.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { mutateBytes, mutateWords } from "./mutate.mjs";

const FLAT = "id BIGINT, name STRING, n INT, ok BOOLEAN, x DOUBLE, price DECIMAL(20,2), day DATE, at TIMESTAMP";
const LISTS = `${FLAT}, tags ARRAY<STRING>, point STRUCT<a: INT, b: ARRAY<DOUBLE>>`;
const NESTED = `${LISTS}, counts MAP<STRING, INT>, bytes BINARY`;
const POINTS = "label DOUBLE, features STRUCT<type: TINYINT, size: INT, indices: ARRAY<INT>, values: ARRAY<DOUBLE>>";

const ROWS = Array.from({ length: 24 }, (_, index) => ({
  id: BigInt(index) ** 9n,
  name: index % 7 === 3 ? null : ["plain", 'a "b", <c>', "é😀"][index % 3],
  n: index % 5 === 0 ? null : index,
  ok: index % 2 === 0,
  x: index / 3,
  price: `${index * 1001}.25`,
  day: `2024-02-${10 + (index % 19)}`,
  at: `2024-02-29T10:${10 + index}:00.123Z`,
  tags: index % 4 === 0 ? null : ["a", "bc", "d"].slice(index % 3),
  point: { a: index, b: [1.5, index] },
  counts: new Map([[`k${index % 3}`, index]]),
  bytes: Uint8Array.of(index, 255),
  value: `line ${index % 5} of some text`,
  label: index % 2,
  features: { type: 0, size: 40, indices: [index, index + 3], values: [0.5, index + 1] },
}));

const MODES = ["PERMISSIVE", "DROPMALFORMED", "FAILFAST"].map((mode) => ({ mode }));

/** `variants` are options for reading, one of which is drawn for each case. */
function file(format, schema, options = {}, { variants = [{}], isText = false, infers = true } = {}) {
  return async (session, directory) => {
    const names = schema.match(/(?<=^|, )\w+(?= )/g);
    const rows = ROWS.map((row) => Object.fromEntries(names.map((name) => [name, row[name]])));
    const written = join(directory, "sample");
    await session.createDataFrame(rows, schema).coalesce(1).write.format(format).options(options).save(written);
    const part = readdirSync(written).find((name) => name.startsWith("part-"));
    const sample = readFileSync(join(written, part));
    const { compression: _, ...shared } = options;
    return {
      extension: part.replace(/^[^.]*/, ""),
      sample,
      mutate: (random) => mutateBytes(sample, random, isText),
      async run(path, random) {
        const reader = session.read.format(format).options({ ...shared, ...variants[random(variants.length)] });
        if (!infers || random(2) === 0) reader.schema(schema);
        const frame = reader.load(path);
        await (names.includes("n") && random(4) === 0 ? frame.filter("n = 7 OR name = 'z'") : frame).collect();
      },
    };
  };
}

function words(samples, run) {
  return async (session, directory) => {
    const path = join(directory, "t.json");
    writeFileSync(path, '{"a":1,"b":"x","c":[1,2],"d":{"e":1.5}}\n');
    await session.read.json(path).createOrReplaceTempView("t");
    return {
      extension: ".sql",
      sample: Buffer.from(samples[0]),
      mutate: (random) => mutateWords(samples, random),
      run: (input) => run(session, readFileSync(input, "utf8")),
    };
  };
}

const QUERIES = [
  "SELECT a, b AS z, c[0], d.e FROM t WHERE a BETWEEN 1 AND 2 AND b LIKE 'x%' OR NOT a IN (1, 2) LIMIT 3",
  "WITH u AS (SELECT * FROM t) SELECT b, sum(a) FROM u GROUP BY ROLLUP (b) HAVING count(*) > 0 ORDER BY 1 DESC",
  "SELECT CASE WHEN a > 1 THEN - a ELSE CAST(b AS DECIMAL(9,2)) END, DATE '2024-01-01' + INTERVAL 1 DAY FROM t",
  "SELECT x.a FROM t x LEFT JOIN t y ON x.a = y.a WHERE EXISTS (SELECT 1 FROM t) UNION ALL (SELECT 1)",
  "SELECT rank() OVER (PARTITION BY b ORDER BY a), transform(c, v -> v + 1) FROM t LATERAL VIEW explode(c) q AS w",
  "SELECT * FROM VALUES (1, 'a'), (2, NULL) AS v(p, q) WHERE p IS NOT NULL",
];
/** None has a path or a location, so whatever they become stays in the warehouse. */
const STATEMENTS = [
  "CREATE TABLE IF NOT EXISTS s (a INT COMMENT 'x', b STRING) USING json PARTITIONED BY (b) TBLPROPERTIES ('k' = 'v')",
  "CREATE TABLE h (a INT) ROW FORMAT DELIMITED FIELDS TERMINATED BY ',' STORED AS TEXTFILE",
  "INSERT INTO s PARTITION (b = 'x') VALUES (1)",
  "ALTER TABLE s ADD IF NOT EXISTS PARTITION (b = 'y')",
  "CREATE OR REPLACE VIEW w (p) AS SELECT 1",
  "DESCRIBE TABLE EXTENDED s",
  "SHOW TABLES IN default LIKE 's*'",
  "DROP TABLE IF EXISTS h",
];
const SCHEMAS = [NESTED, "`a b` VARCHAR(3) NOT NULL COMMENT 'c', i INTERVAL DAY TO SECOND", "STRUCT<a: TIMESTAMP_NTZ>"];

const text = (...variants) => ({ isText: true, variants: [...MODES, ...variants] });
const hive = (options) => file("hive", NESTED, options, { infers: false, isText: options.fileFormat === "textfile" });
const each = (name, codecs, target) =>
  Object.fromEntries(codecs.split(" ").map((compression) => [`${name}-${compression}`, target({ compression })]));

export const TARGETS = {
  csv: file("csv", FLAT, { header: true }, text({ multiLine: true }, { inferSchema: true }, { escape: '"' })),
  json: file("json", NESTED, {}, text({ multiLine: true }, { allowComments: true, inferTimestamp: true })),
  xml: file("xml", LISTS, { rowTag: "ROW" }, text()),
  libsvm: file("libsvm", POINTS, {}, { isText: true, variants: [{ numFeatures: 40 }, {}] }),
  text: file("text", "value STRING", {}, { isText: true, variants: [{}, { wholetext: true }, { lineSep: "e " }] }),
  ...each("text", "gzip deflate bzip2 lz4 snappy zstd", (options) => file("text", "value STRING", options)),
  ...each("parquet", "none snappy zstd lz4_raw", (options) => file("parquet", NESTED, options)),
  ...each("orc", "none snappy zlib", (options) => file("orc", NESTED, options)),
  ...each("avro", "uncompressed snappy xz", (options) => file("avro", NESTED, options)),
  arrow: file("arrow", NESTED),
  ...each("arrow", "lz4 zstd", (options) => file("arrow", NESTED, { ...options, ipcFormat: "stream" })),
  "hive-textfile": hive({ fileFormat: "textfile" }),
  ...each("hive-sequencefile", "none snappy", (options) => hive({ ...options, fileFormat: "sequencefile" })),
  ...each("hive-rcfile", "none deflate", (options) => hive({ ...options, fileFormat: "rcfile" })),
  "sql-queries": words(QUERIES, async (session, query) => (await session.sql(query)).schema()),
  "sql-statements": words(STATEMENTS, (session, statement) => session.sql(statement)),
  ddl: words(SCHEMAS, (session, schema) => session.createDataFrame([], schema).collect()),
};
