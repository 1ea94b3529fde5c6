// Functions that build on the arithmetic operators, and take their types from them.
import { HeadwaterError, type StoredValue } from "@headwater/core";
import {
  type ArithmeticOperator,
  asWritten,
  type CallSite,
  evaluate,
  isFloating,
  isIntegral,
  type Resolved,
  readColumn,
  rewrite,
} from "@headwater/core/internal";
import { named } from "../collections/lists.js";
import { callOf, checkCount, literal, operandsOf } from "../signature.js";
import { inGroup, type Scalar } from "./translation.js";

const ONE_ROW = { length: 1, columns: [] };

function operation(site: CallSite, operator: ArithmeticOperator): Resolved {
  checkCount(site, 2);
  // A number that was written as one keeps its form, by which a decimal result gets its digits.
  const args = site.written.map((arg, index) => (arg.kind === "literal" ? arg : asWritten(site.args[index])));
  return site.resolve({ kind: "arithmetic", operator, args });
}

/** Text that is no number or time becomes null. A cast that the user wrote still fails. */
function withForgivingCasts(site: CallSite, operation: Resolved): Resolved {
  return rewrite(operation, (node) => {
    if (site.args.includes(node)) return node;
    const readsText = node.kind === "cast" && node.args[0].type.kind === "string";
    return readsText ? { ...node, orNull: true, nullable: true } : undefined;
  });
}

const trying = (name: string, operator: ArithmeticOperator, failure: string): Scalar => ({
  names: [name],
  operands: "a, b",
  about: `a ${operator} b, or null ${failure}.`,
  resolve(site) {
    const plain = withForgivingCasts(site, operation(site, operator));
    return plain.kind === "arithmetic"
      ? callOf(name, plain.args, plain.type, { nullable: true })
      : { ...plain, nullable: true };
  },
  sql([a, b], { type }, to) {
    const divides = operator === "/" || operator === "%";
    const right = divides ? to.once(b, (divisor) => `nullif(${divisor}, 0)`) : `(${b})`;
    if (isFloating(type)) return `(${a}) ${operator} ${right}`;
    return isIntegral(type) ? `TRY_CAST(CAST(${a} AS HUGEINT) ${operator} ${right} AS ${to.type(type)})` : undefined;
  },
  compute:
    ({ args, type }, { zone }) =>
    (...values: StoredValue[]) => {
      const constants = args.map((arg, index) => literal(arg.type, values[index]));
      try {
        const node = { kind: "arithmetic", operator, args: constants, type, nullable: true } as const;
        return readColumn(type, evaluate(node, ONE_ROW, zone))[0];
      } catch (error) {
        if (error instanceof HeadwaterError) return null;
        throw error;
      }
    },
});

const signed = (name: string, kind: "negate" | "positive", about: string): Scalar => ({
  names: [name],
  operands: "x",
  about,
  resolve: (site) => site.resolve({ kind, args: operandsOf(site, { takes: ["any"] }).map(asWritten) }),
  columnName: ([x]) => (kind === "positive" ? `(+ ${x})` : `${name}(${x})`),
});

export const arithmeticFunctions = inGroup("Maths", [
  {
    names: ["abs"],
    operands: "x",
    about: "A number or an interval without its sign.",
    takes: [["numeric", "interval"]],
    gives: ([x]) => x.type,
    sql([value], { type }, to) {
      if (isFloating(type) || type.kind === "decimal") return `abs(${value})`;
      const bits = { TINYINT: 8n, SMALLINT: 16n, INTEGER: 32n }[to.type(type)] ?? 64n;
      const least = -(2n ** (bits - 1n));
      const overflow = to.fail("ARITHMETIC_OVERFLOW", `'abs(${least}) does not fit its type. Cast to a wider one.'`);
      return to.once(value, (x) => `CASE WHEN ${x} = ${least} THEN ${overflow} ELSE abs(${x}) END`);
    },
    compute:
      ({ type }, { zone }) =>
      (value: number | bigint) => {
        if (value >= 0 && !Object.is(value, -0)) return value;
        const negated = { kind: "negate", args: [literal(type, value)], type, nullable: false } as const;
        return readColumn(type, evaluate(negated, ONE_ROW, zone))[0];
      },
  },
  signed("negative", "negate", "-x."),
  signed("positive", "positive", "x itself."),
  {
    names: ["mod"],
    operands: "a, b",
    about: "a % b, which has the sign of a.",
    resolve: (site) => operation(site, "%"),
  },
  {
    names: ["pmod"],
    operands: "a, b",
    about: "The remainder, which is not negative unless b is.",
    resolve(site) {
      const remainder = operation(site, "%");
      const divisor = remainder.kind === "arithmetic" ? remainder.args[1] : site.args[1];
      const isExact = remainder.type.kind === "decimal" && divisor.type.kind !== "void";
      return callOf("pmod", [remainder, isExact ? divisor : site.cast(divisor, remainder.type)], remainder.type);
    },
    sql: (operands, { type }, to) =>
      named(to, operands, (rest, divisor) =>
        isFloating(type)
          ? `CASE WHEN ${rest} < 0 THEN (${rest} + ${divisor}) % ${divisor} ELSE ${rest} END`
          : `CASE WHEN ${rest} < 0 AND ${divisor} > 0 THEN ${rest} + ${divisor} ELSE ${rest} END`,
      ),
  },
  trying("try_add", "+", "if that overflows"),
  trying("try_subtract", "-", "if that overflows"),
  trying("try_multiply", "*", "if that overflows"),
  trying("try_divide", "/", "if b is 0 or that overflows"),
  trying("try_mod", "%", "if b is 0"),
]);
