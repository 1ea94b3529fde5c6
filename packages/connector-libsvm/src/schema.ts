import { StructType, typeName } from "@headwater/core";
import { wrongColumns } from "./errors.js";

/** The values of a vector's `type`. A dense vector has neither `size` nor `indices`. */
export const SPARSE = 0;
export const DENSE = 1;

export const SCHEMA = StructType.fromDDL(
  "label DOUBLE, features STRUCT<type: TINYINT, size: INT, indices: ARRAY<INT>, values: ARRAY<DOUBLE>>",
);

const typesOf = ({ fields }: StructType) => fields.map(({ type }) => typeName(type)).join();

/** The columns may have any names. */
export function checkColumns(schema: StructType): void {
  if (typesOf(schema) !== typesOf(SCHEMA)) throw wrongColumns(schema, SCHEMA);
}
