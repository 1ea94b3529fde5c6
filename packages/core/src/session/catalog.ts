// What core needs of a catalog.
import type { Catalog } from "../api/catalog.js";
import type { Plan, TablePlan } from "../plan/plan.js";
import type { Runtime } from "../run/placement.js";
import type { Save, WriteSummary } from "../run/write.js";
import type { StructType } from "../types/struct-type.js";
import type { SqlRunner } from "./extension.js";
import type { GivenOptions } from "./options.js";

/** What gives a session persistent tables. Its members are Headwater's own. */
export interface CatalogProvider {
  readonly name: string;
  /** @hidden */
  load(): Promise<CatalogRunner>;
}

/** What `saveAsTable` or `insertInto` was told. */
export interface TableSave extends Save {
  readonly name: readonly string[];
  readonly format: string;
}

export interface NewTable {
  readonly format: string;
  readonly options: GivenOptions;
  readonly path?: string;
  readonly schema?: StructType;
  readonly comment?: string;
}

/** The methods of `hw.catalog` that the catalog itself carries out. */
export interface CatalogMethods
  extends Omit<Catalog, "createTable" | "currentDatabase" | "dropTempView" | "dropGlobalTempView"> {
  createTable(name: string, table: NewTable): Promise<void>;
}

/** `run` carries out the statements that are about tables and databases. */
export interface CatalogRunner extends SqlRunner {
  /** Undefined if there is no such table or view. */
  planOf(table: TablePlan, runtime: Runtime): Promise<Plan | undefined>;
  /** For suggesting one in place of a misspelt name. */
  names(runtime: Runtime): Promise<string[]>;
  saveAsTable(plan: Plan, save: TableSave, runtime: Runtime): Promise<WriteSummary>;
  insertInto(plan: Plan, save: TableSave, runtime: Runtime): Promise<WriteSummary>;
  use<Result>(runtime: Runtime, work: (methods: CatalogMethods) => Promise<Result>): Promise<Result>;
  close(): Promise<void>;
}
