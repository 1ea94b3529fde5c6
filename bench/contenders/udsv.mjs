import { createReadStream } from "node:fs";
import { inferSchema, initParser } from "udsv";
import { COLUMNS } from "../columns.mjs";

const TYPES = { BIGINT: "n", INT: "n", DOUBLE: "n", STRING: "s", TIMESTAMP: "d" };

async function parse(input, form, isCounted) {
  let parser;
  let rows = 0;
  for await (const text of createReadStream(input, { encoding: "utf8" })) {
    if (!parser) {
      const schema = inferSchema(text, { encl: '"', esc: '"' });
      for (const [index, column] of schema.cols.entries()) column.type = TYPES[COLUMNS[index][1]];
      parser = initParser(schema);
    }
    parser.chunk(text, parser[form], (row) => {
      if (isCounted(row)) rows++;
    });
  }
  parser.end();
  return rows;
}

export const csvScan = (input) => parse(input, "typedArrs", () => true);
export const csvRows = (input) => parse(input, "typedObjs", (row) => row.Country);
