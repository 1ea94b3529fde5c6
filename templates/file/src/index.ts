// A format with a record on each line, such as `id=7&name=Ada`. Headwater adds globs, partitioned directories,
// compression, save modes and atomic commits.
import {
  buildColumn,
  formatValue,
  parseValue,
  readColumn,
  type StructField,
  StructType,
  typeName,
} from "@headwater/core";
import { defineFileFormat, readLines } from "@headwater/files";
import { z } from "zod";

function valueIn(record: URLSearchParams, { name, type }: StructField) {
  const text = record.get(name);
  const value = text === null ? null : parseValue(type, text, "UTC");
  if (value === undefined)
    throw new Error(`"${text}" in the column ${name} is no ${typeName(type)}. Read it as STRING`);
  return value;
}

export const acme = defineFileFormat({
  name: "headwater-connector-acme",
  shortName: "acme",
  module: { url: import.meta.url, export: "acme" },
  text: true,
  supportsType: ({ kind }) => !["array", "map", "struct", "binary"].includes(kind),

  reader: {
    options: z.object({}),
    splittable: () => true,
    async inferSchema({ inspect }) {
      const names = new Set((await inspect()).flat() as string[]);
      return new StructType([...names].map((name) => ({ name, type: { kind: "string" }, nullable: true })));
    },
    async inspect(split, _job, task) {
      const names = new Set<string>();
      for await (const lines of readLines(split, task))
        for (const line of lines) for (const name of new URLSearchParams(line).keys()) names.add(name);
      return [...names];
    },
    async *decode(split, { schema }, task) {
      for await (const lines of readLines(split, task)) {
        const records = lines.map((line) => new URLSearchParams(line));
        const columns = schema.fields.map((field) =>
          buildColumn(
            field.type,
            records.map((record) => valueIn(record, field)),
          ),
        );
        yield { length: records.length, columns };
      }
    },
  },

  writer: {
    options: z.object({}),
    extension: () => ".acme",
    async *encode(batches, { fields }) {
      for await (const { length, columns } of batches) {
        const records = Array.from({ length }, () => new URLSearchParams());
        for (const [index, { name, type }] of fields.entries()) {
          for (const [row, value] of readColumn(type, columns[index]).entries())
            if (value !== null) records[row].set(name, formatValue(type, value, "UTC"));
        }
        yield Buffer.from(records.map((record) => `${record}\n`).join(""));
      }
    },
  },
});
