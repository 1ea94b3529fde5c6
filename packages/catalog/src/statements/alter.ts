// ALTER TABLE, ALTER VIEW and MSCK REPAIR TABLE.
import { HeadwaterError, StructType } from "@headwater/core";
import { readField } from "@headwater/core/internal";
import { absolutePath, checkFileTypes, contentsOf, isAbsolute, isWithin, join } from "@headwater/files/internal";
import { type Parser, readColumns, readKey, withSessionTypes } from "@headwater/sql/internal";
import { alreadyExists, fullName, notAView, partitionNotFound, unsupported } from "../errors.js";
import { type Properties, partitionsOf, type RelationRecord, relationsOf } from "../records.js";
import { checkDistinct } from "../tables/define.js";
import { withHiveProperties } from "../tables/hive.js";
import { addFoundPartitions, alterTable, changeFiles } from "../tables/lifecycle.js";
import { fieldsOf, type PartitionSpec, Partitions } from "../tables/partitions.js";
import type { Warehouse } from "../warehouse.js";
import { type Command, doing, readPartitionSpec, readPath, readPropertyList, specText } from "./clauses.js";
import { readRedefineView } from "./views.js";

type Name = readonly string[];

function needSpec(parser: Parser): PartitionSpec {
  const spec = readPartitionSpec(parser);
  if (!spec) throw parser.tokens.unexpected("PARTITION");
  return spec;
}

/** A partition's relative path starts from its table's directory. */
const locatedIn = ({ root }: Partitions, path: string) =>
  absolutePath(isAbsolute(path) || /^\w+:\//.test(path) ? path : join(root, path));

type Kind = RelationRecord["kind"];

/** The table or the view that ALTER TABLE or ALTER VIEW means. */
function relationOf(name: Name, kind: Kind, warehouse: Warehouse): RelationRecord {
  if (kind === "table") return warehouse.table(name, "ALTER TABLE");
  const found = warehouse.relation(warehouse.qualified(name));
  if (found.kind === "table") throw notAView(found, "ALTER VIEW");
  return found;
}

/** The files stay where they are, so that a rename is one small step on any storage. */
function readRename(parser: Parser, name: Name, kind: Kind): Command {
  const target = parser.name("the new name");
  return doing(
    (warehouse) =>
      warehouse.runtime.views.rename(name, target) ||
      warehouse.ledger.transact((transaction) => {
        const old = relationOf(name, kind, warehouse);
        const renamed = { ...old, ...warehouse.qualified(target, old.database) };
        if (renamed.database !== old.database)
          throw unsupported(`${fullName(old)} cannot move to another database. Use CREATE TABLE … AS SELECT.`);
        warehouse.checkPlace(renamed);
        if (warehouse.find(renamed)) throw alreadyExists(renamed);
        transaction.set(relationsOf(old.database), old.name, null);
        transaction.set(relationsOf(old.database), renamed.name, renamed);
      }),
  );
}

function readAddColumns(parser: Parser, name: Name): Command {
  const { tokens } = parser;
  const columns = tokens.sees("(") ? readColumns(parser) : tokens.list(() => readField(tokens));
  parser.refuse("New columns go after the others.", "FIRST", "AFTER");
  return doing((warehouse) =>
    alterTable(name, "ALTER TABLE … ADD COLUMNS", warehouse, async (table) => {
      if (table.location === undefined)
        throw unsupported(`${fullName(table)} is not files. Add the columns at its source.`);
      const added = withSessionTypes(columns, warehouse.runtime);
      checkFileTypes(await warehouse.runtime.registry.provider(table.format), added);
      const fields = [...fieldsOf(table)];
      fields.splice(fields.length - table.partitionBy.length, 0, ...added);
      checkDistinct(fields.map((field) => field.name));
      return { ...table, schema: new StructType(fields).asNullable().toDDL() };
    }),
  );
}

function readAddPartitions(parser: Parser, name: Name): Command {
  const { tokens } = parser;
  const mayExist = tokens.accept("IF", "NOT", "EXISTS");
  const given: { spec: PartitionSpec; location?: string }[] = [];
  do given.push({ spec: needSpec(parser), location: tokens.accept("LOCATION") ? readPath(parser) : undefined });
  while (tokens.sees("PARTITION"));
  return doing((warehouse) =>
    alterTable(name, "ALTER TABLE … ADD PARTITION", warehouse, (table, transaction) => {
      const partitions = Partitions.needed(table, warehouse);
      for (const { spec, location } of given) {
        const partition = partitions.only(spec);
        if (!partitions.has(partition.name)) {
          const record = partitions.recordOf({
            ...partition,
            location: location ? locatedIn(partitions, location) : partition.location,
          });
          transaction.set(partitionsOf(table), partition.name, record);
        } else if (!mayExist) {
          const message = `The table ${fullName(table)} has the partition ${specText(spec)}. Add IF NOT EXISTS to go on.`;
          throw new HeadwaterError("PARTITIONS_ALREADY_EXIST", message);
        }
      }
      return table;
    }),
  );
}

function readDropPartitions(parser: Parser, name: Name): Command {
  const mayBeMissing = parser.tokens.accept("IF", "EXISTS");
  const specs = parser.tokens.list(() => needSpec(parser));
  parser.tokens.accept("PURGE");
  return doing((warehouse) =>
    alterTable(name, "ALTER TABLE … DROP PARTITION", warehouse, async (table, transaction) => {
      const partitions = Partitions.needed(table, warehouse);
      const dropped = specs.flatMap((spec) => {
        const matching = partitions.matching(partitions.valuesOf(spec));
        if (matching.length === 0 && !mayBeMissing) throw partitionNotFound(table, specText(spec));
        return matching;
      });
      const names = new Set(dropped.map((partition) => partition.name));
      const kept = new Set(
        partitions.all().flatMap((partition) => (names.has(partition.name) ? [] : partition.location)),
      );
      const steps = [];
      for (const { name: partition, location: root } of dropped) {
        transaction.set(partitionsOf(table), partition, null);
        const isOwn = table.managed && root !== partitions.root && isWithin(partitions.root, root) && !kept.has(root);
        if (isOwn) steps.push({ root, add: [], remove: [...(await contentsOf(warehouse.files, root)), ""] });
      }
      changeFiles(transaction, table, steps, warehouse);
      return table;
    }),
  );
}

function readSetLocation(parser: Parser, name: Name, spec?: PartitionSpec): Command {
  parser.tokens.expect("SET", "LOCATION");
  const path = readPath(parser);
  return doing((warehouse) =>
    alterTable(name, "ALTER TABLE … SET LOCATION", warehouse, (table, transaction) => {
      if (!spec) {
        if (table.location !== undefined && !table.managed && table.partitionBy.length === 0)
          return { ...table, location: warehouse.stored(absolutePath(path)) };
        throw unsupported(
          `Only an external table without partitions can be moved, unlike ${fullName(table)}. Make a new one.`,
        );
      }
      const partitions = Partitions.needed(table, warehouse);
      const partition = partitions.existing(spec);
      const location = locatedIn(partitions, path);
      transaction.set(partitionsOf(table), partition.name, partitions.recordOf({ ...partition, location }));
      return table;
    }),
  );
}

function changeProperties(name: Name, kind: Kind, change: (properties: Properties) => Properties): Command {
  return doing((warehouse) =>
    warehouse.ledger.transact((transaction) => {
      const found = relationOf(name, kind, warehouse);
      const properties = change(found.properties);
      const changed =
        found.kind === "table" && found.hive ? withHiveProperties(found, properties) : { ...found, properties };
      transaction.set(relationsOf(found.database), found.name, changed);
    }),
  );
}

export function repairTable(name: Name, warehouse: Warehouse, change: "ADD" | "DROP" | "SYNC" = "ADD"): Promise<void> {
  return alterTable(name, "MSCK REPAIR TABLE", warehouse, async (table, transaction) => {
    if (table.partitionBy.length === 0) {
      const message = `The table ${fullName(table)} has no partitions to recover. Make it with PARTITIONED BY.`;
      throw new HeadwaterError("NOT_A_PARTITIONED_TABLE", message);
    }
    const known = Partitions.needed(table, warehouse).all();
    for (const { name: partition, location } of change === "ADD" ? [] : known) {
      if (!(await warehouse.files.stat(location))) transaction.set(partitionsOf(table), partition, null);
    }
    if (change !== "DROP") await addFoundPartitions(transaction, table, warehouse);
    return table;
  });
}

export function readRepair(parser: Parser): Command {
  const name = parser.name("the table's name");
  const change = parser.tokens.acceptOneOf("ADD", "DROP", "SYNC");
  if (change) parser.tokens.expect("PARTITIONS");
  return doing((warehouse) => repairTable(name, warehouse, change));
}

export function readAlter(parser: Parser, kind: Kind): Command {
  const { tokens } = parser;
  const name = parser.name("a table's name");
  if (kind === "view" && tokens.sees("AS")) return readRedefineView(parser, name);
  if (tokens.accept("RENAME", "TO")) return readRename(parser, name, kind);
  if (tokens.accept("ADD", "COLUMNS") || tokens.accept("ADD", "COLUMN")) return readAddColumns(parser, name);
  parser.refuse("Use CREATE TABLE … AS SELECT.", "ALTER", "CHANGE", "RENAME", "REPLACE", "DROP COLUMN", "DROP COLUMNS");
  if (tokens.accept("ADD")) return readAddPartitions(parser, name);
  if (tokens.accept("DROP")) return readDropPartitions(parser, name);
  if (tokens.accept("RECOVER", "PARTITIONS")) return doing((warehouse) => repairTable(name, warehouse));
  if (tokens.accept("SET", "TBLPROPERTIES")) {
    const added = readPropertyList(parser);
    return changeProperties(name, kind, (properties) => ({ ...properties, ...added }));
  }
  if (tokens.accept("UNSET", "TBLPROPERTIES")) {
    tokens.accept("IF", "EXISTS");
    const keys = tokens.bracketed(() => tokens.list(() => readKey(parser)));
    return changeProperties(name, kind, (all) =>
      Object.fromEntries(Object.entries(all).filter(([key]) => !keys.includes(key))),
    );
  }
  const spec = readPartitionSpec(parser);
  parser.refuse(
    "Make a new table or partition, and drop the old.",
    "RENAME",
    "SET SERDE",
    "SET SERDEPROPERTIES",
    "SET FILEFORMAT",
  );
  return readSetLocation(parser, name, spec);
}
