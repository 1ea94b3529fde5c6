// CREATE VIEW and ALTER VIEW … AS, for stored views.
import { HeadwaterError, StructType } from "@headwater/core";
import { resolvePlan } from "@headwater/core/internal";
import { checkView, Parser, readViewQuery } from "@headwater/sql/internal";
import { alreadyExists, fullName, notAView } from "../errors.js";
import { relationsOf, type ViewRecord } from "../records.js";
import { queryOfView } from "../tables/read.js";
import type { Warehouse } from "../warehouse.js";
import { type Command, doing } from "./clauses.js";

async function defineView(
  name: readonly string[],
  given: ReturnType<typeof readViewQuery>,
  warehouse: Warehouse,
): Promise<ViewRecord> {
  const { runtime } = warehouse;
  const { text, comment, columns } = given;
  const view = { ...warehouse.qualified(name), text, searches: runtime.settings.database };
  new Parser(text, {}, (table) => {
    if (!runtime.views.has(table)) return runtime.views.planOf(table);
    const message = `The stored view ${fullName(view)} cannot read the temporary view ${table.join(".")}. Make it TEMPORARY too.`;
    throw new HeadwaterError("INVALID_TEMP_OBJ_REFERENCE", message);
  }).query();
  const child = await queryOfView(view, warehouse);
  const queryColumns = (await resolvePlan(child, runtime)).fields.map((field) => field.name);
  if (columns && columns.length !== queryColumns.length) {
    const problem = columns.length > queryColumns.length ? "NOT_ENOUGH_DATA_COLUMNS" : "TOO_MANY_DATA_COLUMNS";
    const message = `The view lists ${columns.length} columns, but its query gives ${queryColumns.length}.`;
    throw new HeadwaterError(`CREATE_VIEW_COLUMN_ARITY_MISMATCH.${problem}`, message);
  }
  const fields = await checkView(
    { kind: "alias", name, child, columns: columns?.map((column) => column.name) },
    runtime,
  );
  const schema = new StructType(
    fields.map((field, index) => ({ ...field, comment: columns?.[index].comment ?? field.comment })),
  ).toDDL();
  return {
    kind: "view",
    ...view,
    schema,
    queryColumns,
    comment,
    properties: Object.fromEntries(given.properties ?? []),
  };
}

export function readCreateView(parser: Parser, replaces: boolean): Command {
  const mayExist = !replaces && parser.tokens.accept("IF", "NOT", "EXISTS");
  const name = parser.name("the view's name");
  const given = readViewQuery(parser);
  return doing(async (warehouse) => {
    const view = await defineView(name, given, warehouse);
    await warehouse.ledger.transact((transaction) => {
      warehouse.checkPlace(view);
      const old = warehouse.find(view);
      if (old && mayExist) return;
      if (old?.kind === "table" && replaces) throw notAView(view, "CREATE OR REPLACE VIEW");
      if (old && !replaces) throw alreadyExists(view);
      transaction.set(relationsOf(view.database), view.name, view);
    });
  });
}

export function readRedefineView(parser: Parser, name: readonly string[]): Command {
  const given = readViewQuery(parser);
  return doing(async (warehouse) => {
    const view = await defineView(name, given, warehouse);
    await warehouse.ledger.transact((transaction) => {
      const { kind, comment, properties } = warehouse.relation(view);
      if (kind === "table") throw notAView(view, "ALTER VIEW");
      transaction.set(relationsOf(view.database), view.name, { ...view, comment, properties });
    });
  });
}
