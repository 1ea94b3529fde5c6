// Aggregates that pick one of the values, or gather them all.

import { HeadwaterError } from "@headwater/core";
import { type CallSite, isNested, orderText, type Resolved } from "@headwater/core/internal";
import { orderable, orderSql } from "../../translate/order.js";
import { arrayOf, checkOrderable, typeOfFirst } from "../collections/lists.js";
import type { AggregateTranslator, SqlFunction } from "../definition.js";
import { BOOLEAN, constantOf, requireConstant, STRING } from "../signature.js";
import { type AggregateEntry, aggregate, duckAggregate } from "./entry.js";

function withOrderedLast(args: Resolved[], site: CallSite): Resolved[] {
  checkOrderable(site, args[args.length - 1].type);
  return args;
}

const extremes = [
  ["min", "least"],
  ["max", "greatest"],
].flatMap(([name, adjective]) => [
  aggregate({
    names: [name],
    operands: "value",
    about: `The ${adjective} value.`,
    takes: ["any"],
    prepare: withOrderedLast,
    gives: typeOfFirst,
    sql: ([value], { type }, to) =>
      isNested(type) ? to.over(`arg_${name}`, [value, orderable(value, type, to)]) : to.over(name, [value]),
  }),
  aggregate({
    names: [`${name}_by`],
    operands: "value, key",
    about: `The value in a row that has the ${adjective} key.`,
    takes: ["any", "any"],
    prepare: withOrderedLast,
    gives: typeOfFirst,
    sql: ([value, key], { args }, to) => to.over(`arg_${name}_null`, [value, orderable(key, args[1].type, to)]),
  }),
]);

function positional(names: AggregateEntry["names"], about: string, isLast: boolean): SqlFunction {
  return aggregate({
    names,
    about,
    operands: "value[, ignoreNulls]",
    clauses: ["ignoreNulls"],
    takes: ["any"],
    optional: [BOOLEAN],
    prepare(args, site) {
      if (args[1]) requireConstant(site, args[1], "ignoreNulls");
      return args;
    },
    gives: typeOfFirst,
    columnName: ([value], { name, clauses }) => `${clauses.ignoreNulls ? names[0] : name}(${value})`,
    sql([value], { args }, to) {
      const skipsNulls = to.clauses.ignoreNulls || constantOf(args[1]) === true;
      if (!isLast) return to.over(skipsNulls ? "any_value" : "arbitrary", [value]);
      if (!skipsNulls) return to.over("last", [value]);
      return to.over("last", [value], to.windowed ? { inside: "IGNORE NULLS" } : { where: `${value} IS NOT NULL` });
    },
  });
}

const gathering = {
  operands: "value",
  takes: ["any"],
  gives: ([{ type }]: readonly Resolved[]) => arrayOf(type, false),
  nullable: false,
} as const;
const listOf = (to: AggregateTranslator, value: string) =>
  `coalesce(${to.over("list", [value], { where: `${value} IS NOT NULL` })}, [])`;

export const pickFunctions: readonly SqlFunction[] = [
  ...extremes,
  positional(["first", "first_value"], "The first value. Only a window or a sorted input fixes which that is.", false),
  positional(["last", "last_value"], "The last value. Only a window or a sorted input fixes which that is.", true),
  positional(["any_value"], "One of the values.", false),
  aggregate({
    names: ["mode"],
    operands: "value",
    about: "One of the most frequent values. A second operand and WITHIN GROUP are refused.",
    takes: ["any"],
    gives: typeOfFirst,
    sql: duckAggregate("mode"),
  }),
  aggregate({
    ...gathering,
    names: ["collect_list", "array_agg"],
    about: "An array of the values that are not null.",
    columnName: ([value], { clauses }) => `collect_list(${clauses.distinct ? "DISTINCT " : ""}${value})`,
    sql: ([value], _, to) => listOf(to, value),
  }),
  aggregate({
    ...gathering,
    names: ["collect_set"],
    about: "An array of the different values that are not null. Their order is not Spark's, and neither is fixed.",
    prepare: withOrderedLast,
    sql: ([value], _, to) => `list_distinct(${listOf(to, value)})`,
  }),
  aggregate({
    names: ["listagg", "string_agg"],
    operands: "text[, separator]",
    about: "The texts joined, in the order of `WITHIN GROUP (ORDER BY …)`. BINARY is refused.",
    clauses: ["withinGroup"],
    takes: [STRING],
    optional: [STRING],
    prepare(args, site) {
      if (site.args[0].type.kind === "binary") {
        throw new HeadwaterError(
          "UNSUPPORTED_FEATURE",
          `${site.name} does not join BINARY. Cast the values to STRING.`,
        );
      }
      if (args[1]) requireConstant(site, args[1], "the separator");
      return args;
    },
    gives: STRING,
    columnName([text, separator = "NULL"], { clauses }, keys) {
      const order = clauses.withinGroup?.map((key, index) => orderText(keys[index], key));
      const within = order ? ` WITHIN GROUP (ORDER BY ${order.join(", ")})` : "";
      return `listagg(${clauses.distinct ? "DISTINCT " : ""}${text}, ${separator})${within}`;
    },
    sql([text], { args }, to) {
      const inside = orderSql(to.clauses.withinGroup ?? [], to);
      return to.over("string_agg", [text, to.literal(STRING, constantOf(args[1]) ?? "")], { inside });
    },
  }),
];
