// INSERT and LOAD DATA.
import { HeadwaterError } from "@headwater/core";
import { type Expression, type Plan, planningContext } from "@headwater/core/internal";
import { isWithin, stageCopies } from "@headwater/files/internal";
import { type Parser, seesQuery, withCommonTables } from "@headwater/sql/internal";
import { fullName, unsupported } from "../errors.js";
import { commitFiles } from "../tables/commit.js";
import { type Insert, insertInto } from "../tables/insert.js";
import { Partitions } from "../tables/partitions.js";
import { type Command, doing, readPartitionSpec, readPath } from "./clauses.js";

function readTarget(parser: Parser): Omit<Insert, "query"> {
  const { tokens } = parser;
  tokens.expect("INSERT");
  const overwrites = tokens.accept("OVERWRITE");
  if (!overwrites) tokens.expect("INTO");
  if (overwrites && tokens.peek(1).kind !== "end")
    parser.refuse("Use df.write to write to a path.", "LOCAL DIRECTORY", "DIRECTORY");
  tokens.accept("TABLE");
  const name = parser.name("the table's name");
  const spec = readPartitionSpec(parser, true);
  const ifNotExists = overwrites && spec !== undefined && tokens.accept("IF", "NOT", "EXISTS");
  parser.refuse("Use INSERT OVERWRITE with a PARTITION clause.", "REPLACE WHERE");
  const listed = tokens.sees("(") && !seesQuery(tokens) ? parser.names() : undefined;
  return {
    name,
    overwrites,
    spec,
    ifNotExists,
    columns: listed ?? (tokens.accept("BY", "NAME") ? "byName" : undefined),
  };
}

/** No column has a default of its own, so DEFAULT is null. */
function withDefaults(query: Plan): Plan {
  const filled = (value: Expression): Expression =>
    value.kind === "column" && value.path.join(".").toUpperCase() === "DEFAULT"
      ? { kind: "literal", type: { kind: "void" }, value: null, args: [] }
      : value;
  // With a FROM clause, it may be a column's name.
  if (query.kind === "select" && query.child.kind === "values" && query.child.rows[0].length === 0)
    return { ...query, items: query.items.map(filled) };
  return query.kind === "values" ? { ...query, rows: query.rows.map((row) => row.map(filled)) } : query;
}

export function readInsert(parser: Parser): Command {
  let target: Omit<Insert, "query">;
  const query = withCommonTables(parser, (): Plan => {
    target = readTarget(parser);
    return withDefaults(parser.query());
  });
  return doing((warehouse) => insertInto({ ...target, query }, warehouse));
}

const nothingToLoad = (path: string, cause?: unknown) =>
  new HeadwaterError("LOAD_DATA_PATH_NOT_EXISTS", "There are no files here to load. Check the path.", {
    place: { path },
    cause,
  });

export function readLoadData(parser: Parser): Command {
  const { tokens } = parser;
  const keepsOriginals = tokens.accept("LOCAL");
  tokens.expect("INPATH");
  const source = readPath(parser);
  const overwrites = tokens.accept("OVERWRITE") ? "matching" : undefined;
  tokens.expect("INTO", "TABLE");
  const name = parser.name("the table's name");
  const spec = readPartitionSpec(parser);
  return doing(async (warehouse) => {
    const table = warehouse.table(name, "LOAD DATA");
    if (!table.hive) throw unsupported(`LOAD DATA is for Hive tables, and ${fullName(table)} is none. Use INSERT.`);
    const partitions = spec ? Partitions.needed(table, warehouse) : new Partitions(table, warehouse);
    const directory = table.partitionBy.length > 0 ? partitions.only(spec ?? []).name : "";
    const { action } = warehouse.runtime;
    const originals = await stageCopies(
      { source, root: partitions.root, directory },
      planningContext(action.conf, action),
      (staged) => {
        if (staged.files.length > 0) return commitFiles({ table, spec, overwrites }, staged, warehouse);
        throw nothingToLoad(source);
      },
    ).catch((cause) => {
      throw cause instanceof HeadwaterError && cause.code === "PATH_NOT_FOUND" ? nothingToLoad(source, cause) : cause;
    });
    // The originals go only once their copies are committed, so a crash in between loses nothing.
    const moved = keepsOriginals ? [] : originals.filter((path) => !isWithin(partitions.root, path));
    await warehouse.files.delete(moved);
  });
}
