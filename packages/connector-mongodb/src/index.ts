import type { DataSourceProvider, SourceReader, SourceWriter } from "@headwater/core";
import type { readOptions, writeOptions } from "./options.js";
import { reader } from "./read.js";
import { writer } from "./write.js";

/** MongoDB collections, with the option names of MongoDB's connector for Spark. */
export const mongodb = {
  name: "@headwater/connector-mongodb",
  shortName: "mongodb",
  aliases: ["com.mongodb.spark.sql.connector.MongoTableProvider"],
  spiVersion: 1,
  module: { url: import.meta.url, export: "mongodb" },
  // Widened, so that jobs and partitions are no part of the public type.
  reader: reader as SourceReader<typeof readOptions>,
  writer: writer as SourceWriter<typeof writeOptions>,
} as const satisfies DataSourceProvider;
