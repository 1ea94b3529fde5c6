// Has DuckDB reshape the sales into a less usual input: `node shapes.mjs SHAPE CSV OUTPUT`.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { WIDE_COLUMNS } from "./columns.mjs";
import { copy, csv } from "./contenders/duckdb.mjs";

const ROWS_IN_SMALL_FILE = 20;
const [shape, input, output] = process.argv.slice(2);
const save = (columns, options) => copy(`SELECT ${columns} ${csv(input)}`, output, options);

const WIDE_VALUES = {
  INT: (index) => `Quantity + ${index}`,
  STRING: () => "StockCode",
  DOUBLE: () => "UnitPrice",
  BIGINT: (index) => `id + ${index}`,
};
const WIDE = WIDE_COLUMNS.map(([name, type], index) => `${WIDE_VALUES[type](index)} AS ${name}`).join(", ");
const NESTED = `id, InvoiceNo,
  {id: CustomerID, address: {country: Country}} AS customer,
  string_split(Description, ' ') AS words,
  list_transform(range(id % 4), lambda n: {code: StockCode, quantity: (Quantity + n)::INT, price: UnitPrice}) AS items`;
const TWO_LINES = `regexp_replace(Description, ' ', ', "new"' || chr(10)) AS Description`;
const NON_ASCII = `translate(Description, 'AEIOURSTLN', 'ÄÉИОÜ語商품λñ') AS Description, Country || ' 🌍' AS Country`;

function writeSmallFiles() {
  const [header, ...lines] = readFileSync(input, "utf8").trimEnd().split("\n");
  mkdirSync(output, { recursive: true });
  for (let start = 0; start < lines.length; start += ROWS_IN_SMALL_FILE) {
    const text = [header, ...lines.slice(start, start + ROWS_IN_SMALL_FILE), ""].join("\n");
    writeFileSync(join(output, `${start}.csv`), text);
  }
}

await {
  "multi-line.csv": () => save(`* REPLACE (${TWO_LINES})`, "FORMAT csv, FORCE_QUOTE *"),
  "wide.csv": () => save(WIDE, "FORMAT csv"),
  "non-ascii.csv": () => save(`* REPLACE (${NON_ASCII})`, "FORMAT csv"),
  "csv.gz": () => save("*", "FORMAT csv, COMPRESSION gzip"),
  "nested.json": () => save(NESTED, "FORMAT json"),
  "nested.parquet": () => save(NESTED, "FORMAT parquet, COMPRESSION snappy"),
  "zstd.parquet": () => save("*", "FORMAT parquet, COMPRESSION zstd"),
  files: writeSmallFiles,
}[shape]();
