import { StructType } from "@headwater/core";
import { loadOfData, type Plan, type Runtime } from "@headwater/core/internal";

/** What a statement does once it has been read. It gives the plan of its result. */
export type Command = (runtime: Runtime) => Promise<Plan>;

/** A result of a few rows, each an array in the order of the columns in `ddl`. */
export function rowsOf(ddl: string, rows: readonly (readonly unknown[])[], { action }: Runtime): Plan {
  const schema = ddl === "" ? new StructType([]) : StructType.fromDDL(ddl);
  return { kind: "load", load: loadOfData(rows, schema, action.conf) };
}

export const nothing = (runtime: Runtime) => rowsOf("", [], runtime);
