import type { DataType } from "@headwater/core";

/** The types of a column's `children`. */
export function childTypes(type: DataType): DataType[] {
  if (type.kind === "array") return [type.element];
  if (type.kind === "struct") return type.fields.map((field) => field.type);
  if (type.kind !== "map") return [];
  const fields = [
    { name: "key", type: type.key, nullable: false },
    { name: "value", type: type.value, nullable: true },
  ];
  return [{ kind: "struct", fields }];
}
