import { DuckDBInstance } from "@duckdb/node-api";
import { COLUMNS, groupBy, NARROW, NARROW_CONDITION } from "../columns.mjs";

const connection = await (await DuckDBInstance.create(":memory:")).connect();
const columns = `{${COLUMNS.map(([name, type]) => `'${name}': '${type}'`).join(", ")}}`;
const csv = (path) =>
  `FROM read_csv('${path}', header = true, auto_detect = false, quote = '"', escape = '"', columns = ${columns})`;

/** Takes every chunk and converts no value. `run` is faster than `stream`, at the price of memory. */
async function drain(query) {
  const result = await connection.run(query);
  let rows = 0;
  for (let index = 0; index < result.chunkCount; index++) rows += result.getChunk(index).rowCount;
  return rows;
}

const copy = async (query, output, options) =>
  (await connection.run(`COPY (${query}) TO '${output}' (${options})`)).rowsChanged;

export const csvScan = (input) => drain(csv(input));
export const csvToParquet = (input, output) => copy(csv(input), output, "FORMAT parquet, COMPRESSION snappy");
export const jsonScan = (input) =>
  drain(`FROM read_json('${input}', format = 'newline_delimited', columns = ${columns})`);
export const smallCsv = (input) => drain(`FROM read_csv('${input}')`);
export const parquetScan = (input) => drain(`FROM read_parquet('${input}')`);
export const parquetFilter = (input) =>
  drain(`SELECT ${NARROW.columns.join(", ")} FROM read_parquet('${input}') WHERE ${NARROW_CONDITION}`);
export const parquetToCsv = (input, output) => copy(`FROM read_parquet('${input}')`, output, "FORMAT csv");

async function rowsInGroups(table) {
  const groups = (await connection.runAndReadAll(groupBy(table))).getRowObjects();
  return groups.reduce((rows, { sales }) => rows + Number(sales), 0);
}
export const parquetGroupBy = (input) => rowsInGroups(`read_parquet('${input}')`);
export const csvGroupBy = (input) => rowsInGroups(`(${csv(input)})`);
