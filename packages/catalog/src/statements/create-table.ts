import { type BucketSpec, HeadwaterError, type StructField } from "@headwater/core";
import { type Parser, readText, seesQuery, withSessionTypes } from "@headwater/sql/internal";
import { describeRelation } from "../methods.js";
import type { Properties } from "../records.js";
import { readColumn } from "../tables/columns.js";
import { createTable } from "../tables/lifecycle.js";
import { createAs } from "../tables/save.js";
import type { Warehouse } from "../warehouse.js";
import {
  type Command,
  doing,
  readClauses,
  readColumnList,
  readPath,
  readPropertyList,
  readTableProperties,
  withoutPath,
} from "./clauses.js";
import { checkRowFormat, readRowFormat, readStoredAs } from "./hive-clauses.js";

interface Clauses {
  format?: string;
  options?: Properties;
  rowFormat?: Properties;
  storedAs?: Properties;
  partitions?: (string | StructField)[];
  bucketBy?: BucketSpec;
  path?: string;
  comment?: string;
  properties?: Properties;
}

const notAllowed = (message: string) => new HeadwaterError("INVALID_TABLE_DEFINITION", message);

function readBuckets(parser: Parser): BucketSpec {
  const { tokens } = parser;
  const columns = parser.names();
  const readSorted = () => {
    const name = tokens.identifier("a column name");
    parser.refuse("Buckets are sorted in ascending order.", "DESC");
    tokens.accept("ASC");
    return name;
  };
  const sortBy = tokens.accept("SORTED", "BY") ? tokens.bracketed(() => tokens.list(readSorted)) : [];
  tokens.expect("INTO");
  const count = Number(tokens.take("number", "the number of buckets"));
  tokens.expect("BUCKETS");
  return { count, columns, sortBy };
}

function readTableClauses(parser: Parser): Clauses {
  const { tokens } = parser;
  const given: Clauses = {};
  const readPartition = () =>
    [",", ")"].includes(tokens.peek(1).text) ? tokens.identifier("a column name") : readColumn(tokens);
  readClauses(parser, {
    USING: () => (given.format = parser.name("a format").join(".")),
    OPTIONS: () => (given.options = readPropertyList(parser)),
    "PARTITIONED BY": () => (given.partitions = tokens.bracketed(() => tokens.list(readPartition))),
    "CLUSTERED BY": () => (given.bucketBy = readBuckets(parser)),
    "ROW FORMAT": () => (given.rowFormat = readRowFormat(parser)),
    "STORED AS": () => (given.storedAs = readStoredAs(parser)),
    LOCATION: () => (given.path = readPath(parser)),
    COMMENT: () => (given.comment = readText(parser, "a comment in quotes")),
    TBLPROPERTIES: () => (given.properties = readTableProperties(parser)),
  });
  parser.refuse("Use PARTITIONED BY, or CLUSTERED BY … INTO n BUCKETS.", "SKEWED BY", "CLUSTER BY");
  parser.refuse("No Java class is ever loaded. Name a connector with USING.", "STORED BY");
  const { rowFormat, storedAs } = given;
  checkRowFormat(rowFormat, storedAs);
  const hive = (rowFormat ?? storedAs) && { ...rowFormat, ...storedAs };
  if (hive && given.format)
    throw new HeadwaterError(
      "INVALID_STATEMENT_OR_CLAUSE",
      "USING does not go with ROW FORMAT or STORED AS. Keep one.",
    );
  const { path, options } = withoutPath(given.options ?? {});
  if (path !== undefined && given.path !== undefined)
    throw notAllowed('LOCATION and the option "path" mean the same. Keep one.');
  const { comment, ...properties } = given.properties ?? {};
  return {
    ...given,
    comment: given.comment ?? comment,
    properties,
    format: hive ? "hive" : given.format,
    options: { ...options, ...hive },
    path: given.path ?? path,
  };
}

/** What CREATE TABLE … LIKE takes from the other table. */
async function likeness(name: readonly string[], { format }: Clauses, warehouse: Warehouse) {
  const { fields, table: other } = await describeRelation(name, warehouse);
  if (!other) return { fields };
  const { partitionBy, bucketBy, options } = other;
  const storage = other.hive
    ? { format: "hive", options: { fileFormat: other.format, ...options } }
    : { format: other.format, options };
  return { fields, partitionBy, bucketBy, ...(format === undefined && storage) };
}

/** Brackets after a table's name hold its columns, such as `(from STRING)`, or failing that its query. */
function readOwnColumns(parser: Parser) {
  const mayBeQuery = seesQuery(parser.tokens);
  return parser.tokens.attempt(() => {
    try {
      return readColumnList(parser);
    } catch (error) {
      if (mayBeQuery) return undefined;
      throw error;
    }
  });
}

export function readCreateTable(parser: Parser, isExternal: boolean): Command {
  const { tokens } = parser;
  const mayExist = tokens.accept("IF", "NOT", "EXISTS");
  const name = parser.name("the table's name");
  const like = tokens.accept("LIKE") ? parser.name("a table's name") : undefined;
  const columns = !like && tokens.sees("(") ? readOwnColumns(parser) : undefined;
  const clauses = readTableClauses(parser);
  const query = !like && (tokens.accept("AS") || seesQuery(tokens)) ? parser.query() : undefined;
  const { partitions = [], format, options = {} } = clauses;
  const typed = partitions.filter((each) => typeof each !== "string");
  if (isExternal && clauses.path === undefined) throw notAllowed("An EXTERNAL table needs a LOCATION.");
  if (query && (columns || typed.length > 0))
    throw notAllowed(
      "The query gives the columns and their types. Leave out the list, and name partition columns alone.",
    );
  if (typed.length > 0 && typed.length < partitions.length)
    throw notAllowed("Give every partition column a type, or none.");
  return doing(async (warehouse) => {
    const { runtime } = warehouse;
    const table = {
      ...clauses,
      ...warehouse.qualified(name),
      format: format ?? runtime.action.conf["spark.sql.sources.default"],
      options,
      fields: columns && withSessionTypes([...columns, ...typed], runtime),
      partitionBy: partitions.map((each) => (typeof each === "string" ? each : each.name)),
      ...(like && (await likeness(like, clauses, warehouse))),
    };
    return query
      ? createAs(query, table, mayExist ? "ignore" : "errorIfExists", warehouse)
      : createTable(table, mayExist, warehouse);
  });
}
