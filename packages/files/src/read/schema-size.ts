import { type Context, type DataType, limitOf } from "@headwater/core";

function partsOf(type: DataType): readonly DataType[] {
  if (type.kind === "struct") return type.fields.map((field) => field.type);
  if (type.kind === "map") return [type.key, type.value];
  return type.kind === "array" ? [type.element] : [];
}

/** Throws if a schema is past the limit on columns or on nesting. It goes a level at a time, and so needs no stack. */
export function checkSize(schema: DataType, path: string, context: Context): void {
  const [columns, nesting] = [limitOf("columns", context, path), limitOf("nestingDepth", context, path)];
  let fields = 0;
  for (let level = [schema], depth = 0; level.length > 0; level = level.flatMap(partsOf), depth++) {
    for (const type of level) if (type.kind === "struct") fields += type.fields.length;
    columns.check("The schema, with the fields of its structs,", fields);
    nesting.check("The nesting of the schema", depth);
  }
}
