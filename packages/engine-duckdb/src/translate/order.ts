import type { DataType } from "@headwater/core";
import { isFloating, type Resolved, type SortKey } from "@headwater/core/internal";
import type { Translator } from "../functions/definition.js";
import { fieldSql, structSql } from "./literal.js";

/** A value that DuckDB orders as Spark orders this one: within an array or a struct, Spark puts nulls first. */
export function orderable(sql: string, type: DataType, to: Pick<Translator, "once">, depth = 0): string {
  const ranked = (part: string, partType: DataType) => [
    `${part} IS NOT NULL`,
    orderable(part, partType, to, depth + 1),
  ];
  if (type.kind === "array") {
    const item = `item${depth}`;
    return `list_transform(${sql}, lambda ${item}: ${structSql(ranked(item, type.element))})`;
  }
  if (type.kind !== "struct") return sql;
  return to.once(sql, (struct) => {
    const parts = type.fields.flatMap((field, index) => ranked(fieldSql(struct, index), field.type));
    return `CASE WHEN ${struct} IS NOT NULL THEN ${structSql(parts)} END`;
  });
}

export function orderSql(keys: readonly SortKey<Resolved>[], to: Translator): string {
  const terms = keys.map(({ value, descending, nullsFirst }) => {
    const key = orderable(to.sql(value), value.type, to);
    return `${key} ${descending ? "DESC" : "ASC"} NULLS ${nullsFirst ? "FIRST" : "LAST"}`;
  });
  return terms.length > 0 ? `ORDER BY ${terms.join(", ")}` : "";
}

/** As the key of a group, -0.0 comes out as 0.0. */
export const groupKey = (sql: string, type: DataType) => (isFloating(type) ? `(${sql} + CAST(0 AS FLOAT))` : sql);
