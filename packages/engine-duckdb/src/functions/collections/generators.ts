import type { StructField } from "@headwater/core";
import { type CallSite, childFields, sameType, type TypeOf, typeSql } from "@headwater/core/internal";
import type { SqlFunction } from "../definition.js";
import { callOf, INT, literal, operandsOf, requireConstant, VOID } from "../signature.js";
import { elementOf, mapped } from "./lists.js";
import { keyOf, valueIn } from "./maps.js";

type Generator = Omit<Extract<SqlFunction, { kind: "generator" }>, "kind" | "group">;

const POSITION: StructField = { name: "pos", type: INT, nullable: false };

export const generator = (entry: Generator): SqlFunction => ({ ...entry, kind: "generator", group: "Generator" });

function withOuter(entry: Generator): SqlFunction[] {
  const [name] = entry.names;
  const about = `As \`${name}\`, with a row of nulls where that gives none.`;
  return [generator(entry), generator({ ...entry, names: [`${name}_outer`], about, outer: true })];
}

function exploding(name: string, about: string, leading: readonly StructField[]): Generator {
  return {
    names: [name],
    operands: "array | map",
    about,
    resolve(site) {
      const args = operandsOf(site, { takes: [["array", "map"]] });
      const [item] = childFields(args[0].type);
      const fields = args[0].type.kind === "map" ? childFields(item.type) : [{ ...item, name: "col" }];
      return callOf(name, args, { kind: "struct", fields: [...leading, ...fields] });
    },
    sql([collection], { args, type }, to) {
      const isMap = args[0].type.kind === "map";
      return mapped(isMap ? `map_entries(${collection})` : collection, (item, at) => {
        const position = leading.map(() => `CAST(${at} - 1 AS INTEGER)`);
        return to.struct(type, [...position, ...(isMap ? [keyOf(item), valueIn(item)] : [item])]);
      });
    },
  };
}

function resolveStack(site: CallSite) {
  const [count, ...values] = operandsOf(site, { takes: [INT, "any"], rest: "any" });
  const rows = Number(requireConstant(site, count, "the number of rows"));
  if (rows <= 0) throw site.mismatch("VALUE_OUT_OF_RANGE", "the number of rows must be above 0.");
  const width = Math.ceil(values.length / rows);
  const fields = Array.from({ length: width }, (_, column) => {
    const types = values.flatMap(({ type }, at) => (at % width === column && type.kind !== "void" ? [type] : []));
    const other = types.find((type) => !sameType(type, types[0]));
    if (!other) return { name: `col${column}`, type: types[0] ?? VOID, nullable: true };
    const problem = `column ${column} has both ${typeSql(types[0])} and ${typeSql(other)}. Cast them to one type.`;
    throw site.mismatch("STACK_COLUMN_DIFF_TYPES", problem);
  });
  const cells = Array.from({ length: rows * width }, (_, at) =>
    site.cast(values[at] ?? literal(VOID, null), fields[at % width].type),
  );
  return callOf("stack", cells, { kind: "struct", fields });
}

export const generatorFunctions: readonly SqlFunction[] = [
  ...withOuter(exploding("explode", "A row for each element (`col`) or entry (`key`, `value`).", [])),
  ...withOuter(exploding("posexplode", "As `explode`, with the position from 0 (`pos`) first.", [POSITION])),
  ...withOuter({
    names: ["inline"],
    operands: "structs",
    about: "A row for each struct of an array, with a column for each field.",
    resolve(site) {
      const args = operandsOf(site, { takes: ["array"] });
      const element = elementOf(args[0]);
      if (element.kind !== "struct") throw site.mismatch("UNEXPECTED_INPUT_TYPE", "it needs an array of structs.");
      const fields = element.fields.map((field) => ({ ...field, nullable: true }));
      return callOf("inline", args, { kind: "struct", fields });
    },
    sql: ([structs]) => structs,
  }),
  generator({
    names: ["stack"],
    operands: "rows, value, …",
    about: "The values, laid out in this many rows.",
    resolve: resolveStack,
    sql(cells, { type }, to) {
      const width = (type as TypeOf<"struct">).fields.length;
      const row = (_: unknown, at: number) => to.struct(type, cells.slice(at * width, (at + 1) * width));
      return `[${Array.from({ length: cells.length / width }, row).join(", ")}]`;
    },
  }),
];
