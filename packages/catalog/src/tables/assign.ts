// Fits a query's columns to a table's, by SQL's rules for storing a value.
import { type DataType, HeadwaterError, type StructField, typeName } from "@headwater/core";
import {
  childFields,
  type Expression,
  isNested,
  isNumeric,
  isTimestamp,
  nullableType,
  type Plan,
  sameType,
} from "@headwater/core/internal";

const isTime = (type: DataType) => type.kind === "date" || isTimestamp(type);

/** Unlike a CAST, storing never turns text into a number or a date. */
function canStore(from: DataType, to: DataType): boolean {
  if (from.kind === "void" || sameType(from, to)) return true;
  if (!isNested(from))
    return (
      to.kind === "string" ||
      (isNumeric(from) && isNumeric(to)) ||
      (isTime(from) && isTime(to)) ||
      from.kind === to.kind
    );
  const [own, wanted] = [childFields(from), childFields(to)];
  return (
    from.kind === to.kind &&
    own.length === wanted.length &&
    own.every(({ type }, index) => canStore(type, wanted[index].type))
  );
}

/** Where a column's values come from: a position in the query, or text, or null. */
export type Origin = number | { readonly text: string | null };

export function assign(
  query: { readonly plan: Plan; readonly fields: readonly StructField[] },
  targets: readonly StructField[],
  originOf: (target: StructField) => Origin,
  table: string,
): Plan {
  const columns = query.fields.map((_, index) => `_${index}`);
  const items = targets.map((target): Expression => {
    const origin = originOf(target);
    const from: DataType =
      typeof origin === "number" ? query.fields[origin].type : { kind: origin.text === null ? "void" : "string" };
    if (typeof origin === "number" && !canStore(from, target.type)) {
      const [given, wanted] = [from, target.type].map((type) => typeName(type).toUpperCase());
      const message = `The table ${table} holds ${wanted} here, and ${given} cannot be stored as that. Add a CAST.`;
      throw new HeadwaterError("INCOMPATIBLE_DATA_FOR_TABLE.CANNOT_SAFELY_CAST", message, {
        place: { column: target.name },
      });
    }
    const value: Expression =
      typeof origin === "number"
        ? { kind: "column", path: [columns[origin]], args: [] }
        : { kind: "literal", type: from, value: origin.text, args: [] };
    const cast: Expression = { kind: "cast", type: nullableType(target.type), orNull: false, args: [value] };
    return { kind: "alias", name: target.name, args: [sameType(from, target.type) ? value : cast] };
  });
  return { kind: "select", child: { kind: "alias", name: [table], child: query.plan, columns }, items };
}
