import { jdbcArguments } from "@headwater/connector-jdbc/arguments";

/** Every connector that comes with this package. Each is imported when it is first used. */
export const builtInConnectors = [
  {
    name: "@headwater/connector-arrow",
    shortName: "arrow",
    aliases: [],
    load: async () => (await import("@headwater/connector-arrow")).arrow,
  },
  {
    name: "@headwater/connector-avro",
    shortName: "avro",
    aliases: ["com.databricks.spark.avro", "org.apache.spark.sql.avro.AvroFileFormat"],
    load: async () => (await import("@headwater/connector-avro")).avro,
  },
  {
    name: "@headwater/connector-binary-file",
    shortName: "binaryFile",
    aliases: ["org.apache.spark.sql.execution.datasources.binaryfile.BinaryFileFormat"],
    load: async () => (await import("@headwater/connector-binary-file")).binaryFile,
  },
  {
    name: "@headwater/connector-csv",
    shortName: "csv",
    aliases: [
      "org.apache.spark.sql.csv",
      "com.databricks.spark.csv",
      "org.apache.spark.sql.execution.datasources.csv",
      "org.apache.spark.sql.execution.datasources.csv.CSVFileFormat",
    ],
    load: async () => (await import("@headwater/connector-csv")).csv,
  },
  {
    name: "@headwater/connector-hive",
    shortName: "hive",
    aliases: [],
    load: async () => (await import("@headwater/connector-hive")).hive,
  },
  {
    name: "@headwater/connector-jdbc",
    shortName: "jdbc",
    aliases: ["org.apache.spark.sql.jdbc", "org.apache.spark.sql.execution.datasources.jdbc.JdbcRelationProvider"],
    shortcuts: jdbcArguments,
    load: async () => (await import("@headwater/connector-jdbc")).jdbc,
  },
  {
    name: "@headwater/connector-json",
    shortName: "json",
    aliases: [
      "org.apache.spark.sql.json",
      "org.apache.spark.sql.json.DefaultSource",
      "org.apache.spark.sql.execution.datasources.json",
      "org.apache.spark.sql.execution.datasources.json.DefaultSource",
      "org.apache.spark.sql.execution.datasources.json.JsonFileFormat",
    ],
    load: async () => (await import("@headwater/connector-json")).json,
  },
  {
    name: "@headwater/connector-libsvm",
    shortName: "libsvm",
    aliases: ["org.apache.spark.ml.source.libsvm.LibSVMFileFormat"],
    load: async () => (await import("@headwater/connector-libsvm")).libsvm,
  },
  {
    name: "@headwater/connector-mongodb",
    shortName: "mongodb",
    aliases: ["com.mongodb.spark.sql.connector.MongoTableProvider"],
    load: async () => (await import("@headwater/connector-mongodb")).mongodb,
  },
  {
    name: "@headwater/connector-orc",
    shortName: "orc",
    aliases: ["org.apache.spark.sql.hive.orc", "org.apache.spark.sql.execution.datasources.orc.OrcFileFormat"],
    load: async () => (await import("@headwater/connector-orc")).orc,
  },
  {
    name: "@headwater/connector-parquet",
    shortName: "parquet",
    aliases: [
      "org.apache.spark.sql.parquet",
      "org.apache.spark.sql.parquet.DefaultSource",
      "org.apache.spark.sql.execution.datasources.parquet",
      "org.apache.spark.sql.execution.datasources.parquet.DefaultSource",
      "org.apache.spark.sql.execution.datasources.parquet.ParquetFileFormat",
    ],
    load: async () => (await import("@headwater/connector-parquet")).parquet,
  },
  {
    name: "@headwater/connector-text",
    shortName: "text",
    aliases: ["org.apache.spark.sql.execution.datasources.text.TextFileFormat"],
    load: async () => (await import("@headwater/connector-text")).text,
  },
  {
    name: "@headwater/connector-text/textFile",
    shortName: "textFile",
    aliases: [],
    load: async () => (await import("@headwater/connector-text")).textFile,
  },
  {
    name: "@headwater/connector-xml",
    shortName: "xml",
    aliases: ["org.apache.spark.sql.execution.datasources.xml.XmlFileFormat"],
    load: async () => (await import("@headwater/connector-xml")).xml,
  },
] as const;

export type BuiltInConnector = (typeof builtInConnectors)[number];
