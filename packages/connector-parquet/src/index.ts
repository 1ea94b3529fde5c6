import { defineFileFormat, isPrunable } from "@headwater/files";
import { readOptions, settings, writeOptions } from "./options.js";
import { chooseCodec } from "./write/settings.js";

// Kept, because importing a module again costs as much as reading a small file.
let reading: Promise<typeof import("./read.js")> | undefined;
const loadReader = () => (reading ??= import("./read.js"));

/** Spark's Parquet source. */
export const parquet = defineFileFormat({
  name: "@headwater/connector-parquet",
  shortName: "parquet",
  aliases: [
    "org.apache.spark.sql.parquet",
    "org.apache.spark.sql.parquet.DefaultSource",
    "org.apache.spark.sql.execution.datasources.parquet",
    "org.apache.spark.sql.execution.datasources.parquet.DefaultSource",
    "org.apache.spark.sql.execution.datasources.parquet.ParquetFileFormat",
  ],
  module: { url: import.meta.url, export: "parquet" },
  settings,
  reader: {
    options: readOptions,
    splittable: () => true,
    prunesNestedFields: true,
    readsFast: true,
    estimateBytes: async (file, request, context) => (await loadReader()).estimateBytes(file, request, context),
    isPlain: async (file, request, context) => (await import("./read/plain.js")).isPlain(file, request, context),
    usesFilter: (filter, _request, { conf }) =>
      conf["spark.sql.parquet.filterPushdown"] !== "false" && isPrunable(filter),
    async inferSchema(request, context) {
      const { inferSchema } = await loadReader();
      return inferSchema(request, context);
    },
    async *decode(split, request, task) {
      const { decode } = await loadReader();
      yield* decode(split, request, task);
    },
  },
  writer: {
    options: writeOptions,
    extension: (options, { conf }) => `${chooseCodec(options, conf).extension}.parquet`,
    check: async (request, context) => (await import("./write.js")).checkWrite(request, context),
    async *encode(batches, schema, task) {
      const { encode } = await import("./write.js");
      yield* encode(batches, schema, task);
    },
  },
});
