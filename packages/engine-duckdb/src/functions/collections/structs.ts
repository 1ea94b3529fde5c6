import { HeadwaterError, type StoredValue } from "@headwater/core";
import type { CallSite, Resolved } from "@headwater/core/internal";
import type { SqlFunction } from "../definition.js";
import { callOf, constantOf, type ScalarEntry, scalar } from "../signature.js";

/** The name that an operand gives to a field that is made of it, if it is a column, a field or has an alias. */
export function fieldNameOf(site: CallSite, index: number): string | undefined {
  const [written, resolved] = [site.written[index], site.args[index]];
  if (written?.kind === "alias" || written?.kind === "field") return written.name;
  if (written?.kind === "column") return written.path[written.path.length - 1];
  return "name" in resolved && resolved.kind !== "call" ? resolved.name : undefined;
}

/** The operands in twos. */
export function pairsOf(site: CallSite): [Resolved, Resolved][] {
  const { args, name } = site;
  if (args.length % 2 === 0)
    return Array.from({ length: args.length / 2 }, (_, at) => [args[2 * at], args[2 * at + 1]]);
  const message = `The function ${name} takes its operands in pairs, but got ${args.length}.`;
  throw new HeadwaterError("WRONG_NUM_ARGS.WITHOUT_SUGGESTION", message);
}

function structCall(name: string, names: readonly string[], values: readonly Resolved[]): Resolved {
  const fields = values.map(({ type, nullable }, index) => ({ name: names[index], type, nullable }));
  return callOf(name, values, { kind: "struct", fields }, { nullable: false });
}

const building: Pick<ScalarEntry, "group" | "seesNulls" | "sql" | "compute"> = {
  group: "Struct",
  seesNulls: true,
  sql: (values, { type }, to) => to.struct(type, values),
  compute:
    () =>
    (...values: StoredValue[]) =>
      values,
};

export const structFunctions: readonly SqlFunction[] = [
  scalar({
    ...building,
    names: ["struct"],
    operands: "value, …",
    about: "A struct of the values, with the names of their columns or aliases.",
    resolve(site) {
      const names = site.args.map((_, index) => fieldNameOf(site, index) ?? `col${index + 1}`);
      return structCall("struct", names, site.args);
    },
  }),
  scalar({
    ...building,
    names: ["named_struct"],
    operands: "name, value, …",
    about: "A struct with these names and values.",
    resolve(site) {
      const pairs = pairsOf(site);
      const names = pairs.map(([name]) => constantOf(name));
      if (!names.every((name) => typeof name === "string")) {
        throw site.mismatch("CREATE_NAMED_STRUCT_WITHOUT_FOLDABLE_STRING", "each name must be a constant STRING.");
      }
      const values = pairs.map(([, value]) => value);
      return structCall("named_struct", names, values);
    },
  }),
];
