import duckdb, { type LogicalType } from "@duckdb/node-bindings";
import type { DataType } from "@headwater/core";
import { fieldName, flatType, heldTypes } from "../types.js";

/** The type that `duckType` names, as DuckDB's C interface wants it. */
export function logicalType(type: DataType): LogicalType {
  switch (type.kind) {
    case "decimal":
      return duckdb.create_decimal_type(type.precision, type.scale);
    case "array":
      return duckdb.create_list_type(logicalType(type.element));
    case "map":
      return duckdb.create_map_type(logicalType(type.key), logicalType(type.value));
    case "struct": {
      const types = heldTypes(type.fields).map(logicalType);
      return duckdb.create_struct_type(types, [...types.keys()].map(fieldName));
    }
    default:
      return duckdb.create_logical_type(duckdb.Type[flatType(type.kind)]);
  }
}
