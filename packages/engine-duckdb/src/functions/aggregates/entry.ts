import type { DataType } from "@headwater/core";
import type { CallSite, Resolved } from "@headwater/core/internal";
import type { SqlFunction } from "../definition.js";
import { callOf, operandsOf, type Signature } from "../signature.js";

type Row = Extract<SqlFunction, { kind: "aggregate" | "window" }>;

export interface AggregateEntry extends Omit<Row, "kind" | "group" | "resolve">, Signature {
  readonly gives: DataType | ((args: readonly Resolved[]) => DataType);
  /** Unless this is false, it can give null. */
  readonly nullable?: false;
  /** Checks the cast operands further, or fills in defaults. */
  prepare?(args: Resolved[], site: CallSite): readonly Resolved[];
}

function rowOf(entry: AggregateEntry, kind: Row["kind"], group: Row["group"]): SqlFunction {
  const resolve = (site: CallSite) => {
    const given = operandsOf(site, entry);
    const args = entry.prepare?.(given, site) ?? given;
    const type = typeof entry.gives === "function" ? entry.gives(args) : entry.gives;
    return callOf(entry.names[0], args, type, { nullable: entry.nullable ?? true });
  };
  return { ...entry, kind, group, resolve };
}

export const aggregate = (entry: AggregateEntry) => rowOf(entry, "aggregate", "Aggregate");
export const windowFunction = (entry: AggregateEntry) => rowOf(entry, "window", "Window");

/** The translation of a function that DuckDB has under this name. */
export function duckAggregate(name: string): AggregateEntry["sql"] {
  return (operands, _, to) => to.over(name, operands);
}
