import type { Context, DataType, StructType } from "@headwater/core";
import { defineFileFormat } from "@headwater/files";
import { checkDelimiters, delimitersOf } from "./delimiters.js";
import { checkSerde, hasBinaryValues, type Options, options, settings } from "./options.js";
import * as textfile from "./text-file.js";

const FORMATS = { textfile };

const LACKING = new Set<DataType["kind"]>(["void", "timestamp_ntz", "yearMonthInterval", "dayTimeInterval"]);

function supportsType(type: DataType): boolean {
  if (type.kind === "struct") return type.fields.every((field) => supportsType(field.type));
  if (type.kind === "map") return supportsType(type.key) && supportsType(type.value);
  return type.kind === "array" ? supportsType(type.element) : !LACKING.has(type.kind);
}

function check(options: Options, { fields }: StructType, context: Context): void {
  checkSerde(options);
  if (!hasBinaryValues(options)) checkDelimiters(delimitersOf(options, context), { kind: "struct", fields });
}

/** The files of Hive tables: delimited text, SequenceFile and RCFile. They hold no schema, so a read needs one. */
export const hive = defineFileFormat({
  name: "@headwater/connector-hive",
  shortName: "hive",
  module: { url: import.meta.url, export: "hive" },
  settings,
  text: true,
  supportsType,
  reader: {
    options,
    splittable: () => true,
    check: ({ options, dataSchema }, context) => check(options, dataSchema, context),
    decode: (split, request, task) => FORMATS[task.options.fileFormat].decode(split, request, task),
  },
  writer: {
    options,
    extension: () => "",
    check: ({ options, schema }, context) => check(options, schema, context),
    encode: (batches, schema, task) => FORMATS[task.options.fileFormat].encode(batches, schema, task),
  },
});
