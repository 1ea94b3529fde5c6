// DROP TABLE, DROP VIEW and TRUNCATE TABLE.
import { HeadwaterError } from "@headwater/core";
import { contentsOf, isWithin } from "@headwater/files/internal";
import type { Parser } from "@headwater/sql/internal";
import { fullName, partitionNotFound } from "../errors.js";
import { alterTable, changeFiles, dropRelation } from "../tables/lifecycle.js";
import { Partitions } from "../tables/partitions.js";
import { type Command, doing, readPartitionSpec, specText } from "./clauses.js";

export function readDrop(parser: Parser, kind: "table" | "view"): Command {
  const mayBeMissing = parser.tokens.accept("IF", "EXISTS");
  const given = parser.name(`the ${kind}'s name`);
  // There is no trash, so every drop purges.
  if (kind === "table") parser.tokens.accept("PURGE");
  return doing(async (warehouse) => {
    if (warehouse.runtime.views.drop(given)) return;
    const name = warehouse.qualified(given);
    await warehouse.ledger.transact(async (transaction) => {
      if (mayBeMissing && !warehouse.find(name)) return;
      const found = warehouse.relation(name);
      if (found.kind === kind) return dropRelation(transaction, found, warehouse);
      const message = `${fullName(name)} is a ${found.kind}. Use DROP ${found.kind.toUpperCase()}.`;
      throw new HeadwaterError("WRONG_COMMAND_FOR_OBJECT_TYPE", message);
    });
  });
}

export function readTruncate(parser: Parser): Command {
  const name = parser.name("the table's name");
  const spec = readPartitionSpec(parser);
  return doing((warehouse) =>
    alterTable(name, "TRUNCATE TABLE", warehouse, async (table, transaction) => {
      if (!table.managed) {
        const message = `The table ${fullName(table)} is external, so its data is not the catalog's to delete. Use INSERT OVERWRITE.`;
        throw new HeadwaterError("UNSUPPORTED_FEATURE.TRUNCATE_EXTERNAL_TABLE", message);
      }
      const partitions = spec ? Partitions.needed(table, warehouse) : new Partitions(table, warehouse);
      const matching = partitions.matching(partitions.valuesOf(spec ?? []));
      if (spec?.length === partitions.fields.length && matching.length === 0)
        throw partitionNotFound(table, specText(spec));
      const roots = table.partitionBy.length > 0 ? matching.map(({ location }) => location) : [partitions.root];
      const foreign = roots.find((root) => !isWithin(partitions.root, root));
      if (foreign) {
        const message = `This partition of ${fullName(table)} lies outside its directory, and is not the catalog's to delete. Drop it.`;
        throw new HeadwaterError("UNSUPPORTED_FEATURE.TRUNCATE_EXTERNAL_TABLE", message, { place: { path: foreign } });
      }
      const steps = [];
      for (const root of roots) steps.push({ root, add: [], remove: await contentsOf(warehouse.files, root) });
      changeFiles(transaction, table, steps, warehouse);
      return table;
    }),
  );
}
