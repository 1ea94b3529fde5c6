import { type DataType, HeadwaterError, readColumn, type StoredValue, typeName } from "@headwater/core";
import {
  arithmeticSignature,
  canCast,
  evaluate,
  type Resolved,
  describe as sqlOf,
  zoneOf,
} from "@headwater/core/internal";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { newEngineSession } from "../src/session.js";
import {
  ALL_TYPES,
  FLAT_TYPES,
  MAP_TYPES,
  NUMBER_TYPES,
  ORDERED_NESTED_TYPES,
  TIME_TYPES,
  values,
} from "./arbitraries.js";
import { batchOf, column, contextWith, inputOf, literal, project, rowsOf, type } from "./plans.js";

const SEED = Number(process.env.SEED ?? 6);
const RUNS = Number(process.env.RUNS ?? 150);
const [BOOLEAN, INT, STRING] = ["BOOLEAN", "INT", "STRING"].map(type);
const ORDERED_TYPES = [...FLAT_TYPES, ...ORDERED_NESTED_TYPES];

const engine = newEngineSession();
afterAll(() => engine.close());

/** An operator with the types of its operands. */
interface Shape {
  readonly operands: readonly DataType[];
  build(args: Resolved[]): Resolved;
}

const node = (operation: object, result: DataType, args: Resolved[]) =>
  ({ ...operation, type: result, nullable: true, args }) as Resolved;
const shape = (operation: object, operands: readonly DataType[], result: DataType): Shape => ({
  operands,
  build: (args) => node(operation, result, args),
});

const arithmetic = (lefts: DataType[], rights: DataType[]) =>
  (["+", "-", "*", "/", "%", "div"] as const).flatMap((operator) =>
    lefts.flatMap((left) =>
      rights.flatMap((right) => {
        const signature = arithmeticSignature(operator, left, right);
        return signature ? [shape({ kind: "arithmetic", operator }, signature.slice(0, 2), signature[2])] : [];
      }),
    ),
  );

const casts = (froms: DataType[], tos: DataType[]) =>
  froms.flatMap((from) =>
    tos
      .filter((to) => canCast(from, to) && typeName(from) !== typeName(to))
      .flatMap((to) => [false, true].map((orNull) => shape({ kind: "cast", orNull }, [from], to))),
  );

const guardedRemainder = (kind: "and" | "or"): Shape => ({
  operands: [BOOLEAN, INT, INT],
  build([guard, left, right]) {
    const remainder = node({ kind: "arithmetic", operator: "%" }, INT, [left, right]);
    return node({ kind }, BOOLEAN, [guard, node({ kind: "compare", operator: "=" }, BOOLEAN, [remainder, left])]);
  },
});

const SHAPES: Record<string, Shape[]> = {
  "arithmetic on integers and floats": NUMBER_TYPES.slice(0, 6).flatMap((both) => arithmetic([both], [both])),
  "arithmetic on decimals": arithmetic(NUMBER_TYPES.slice(6), NUMBER_TYPES.slice(6)),
  "arithmetic on times": arithmetic(TIME_TYPES, [...TIME_TYPES, INT, type("DOUBLE")]),
  negation: [...NUMBER_TYPES, ...TIME_TYPES.slice(3)].map((both) => shape({ kind: "negate" }, [both], both)),
  "casts between numbers": casts(NUMBER_TYPES, NUMBER_TYPES),
  "casts from and to text": [...casts([STRING], FLAT_TYPES), ...casts(ALL_TYPES, [STRING])],
  "other casts": [
    ...casts([...TIME_TYPES, BOOLEAN, ...ORDERED_NESTED_TYPES], ALL_TYPES),
    ...casts(FLAT_TYPES, [...TIME_TYPES, BOOLEAN]),
  ],
  comparisons: ["=", "<=>", "<", "<=", ">", ">="].flatMap((operator) =>
    ORDERED_TYPES.map((both) => shape({ kind: "compare", operator }, [both, both], BOOLEAN)),
  ),
  IN: ORDERED_TYPES.flatMap((all) => [2, 4, 9].map((count) => shape({ kind: "in" }, Array(count).fill(all), BOOLEAN))),
  "IS NULL": ALL_TYPES.map((operand) => shape({ kind: "isNull" }, [operand], BOOLEAN)),
  logic: [
    shape({ kind: "not" }, [BOOLEAN], BOOLEAN),
    ...(["and", "or"] as const).flatMap((kind) => [
      shape({ kind }, [BOOLEAN, BOOLEAN], BOOLEAN),
      guardedRemainder(kind),
    ]),
  ],
  "text tests": [
    ...["startsWith", "endsWith", "contains"].map((kind) => ({ kind })),
    ...["\\", "a"].flatMap((mark) => [false, true].map((ignoreCase) => ({ kind: "like", escape: mark, ignoreCase }))),
  ].map((operation) => shape(operation, [STRING, STRING], BOOLEAN)),
  "items and fields": [...ORDERED_NESTED_TYPES, ...MAP_TYPES].flatMap((of) => {
    if (of.kind === "map") return [shape({ kind: "item" }, [of, of.key], of.value)];
    const struct = of.kind === "array" ? of.element : of;
    const fields = (struct.kind === "struct" ? struct.fields : []).map(({ name, type: element }, index) =>
      shape({ kind: "field", index, name }, [of], of.kind === "array" ? { ...of, element } : element),
    );
    return of.kind === "array" ? [...fields, shape({ kind: "item" }, [of, INT], of.element)] : fields;
  }),
};

async function outcome(work: () => StoredValue[] | Promise<StoredValue[]>) {
  try {
    return await work();
  } catch (error) {
    if (error instanceof HeadwaterError) return error.code === "ENGINE_FAILED" ? error.message : error.code;
    throw error;
  }
}

/** Each operand is a column or a literal, since DuckDB and core both have other ways for constants. */
const trials = (shapes: Shape[]) =>
  fc.constantFrom(...shapes).chain(({ operands, build }) => {
    const args = operands.map((of, index) =>
      fc.oneof(
        { weight: 2, arbitrary: fc.constant(column(of, index)) },
        { weight: 1, arbitrary: values(of).map((value) => literal(of, value)) },
      ),
    );
    return fc.record({
      expression: fc.tuple(...args).map(build),
      operands: fc.constant(operands),
      rows: fc.array(fc.tuple(...operands.map(values)), { minLength: 1, maxLength: 30, size: "max" }),
      zone: fc.constantFrom("UTC", "UTC", "+05:30", "America/New_York"),
    });
  });

describe("core's evaluator and the engine agree", () => {
  test.each(Object.keys(SHAPES))("on %s", async (group) => {
    const property = fc.asyncProperty(trials(SHAPES[group]), async ({ expression, operands, rows, zone }) => {
      const context = contextWith({ "spark.sql.session.timeZone": zone });
      const byCore = (some: StoredValue[][]) =>
        outcome(() => readColumn(expression.type, evaluate(expression, batchOf(operands, some), zoneOf(context.conf))));
      const outcomes = await Promise.all(rows.map((row) => byCore([row])));
      const failing = rows.filter((_, index) => typeof outcomes[index] === "string");
      const passing = rows.filter((row) => !failing.includes(row));
      for (const some of [passing, ...failing.slice(0, 2).map((row) => [row])].filter(({ length }) => length > 0)) {
        const plan = project(
          inputOf(operands, () => [batchOf(operands, some)]),
          [expression],
        );
        const byEngine = await outcome(async () => (await rowsOf(engine, plan, context)).map(([value]) => value));
        const label = `${sqlOf(expression)} of ${operands.map(typeName)} in ${zone}, for ${fc.stringify(some)}`;
        expect(byEngine, label).toEqual(await byCore(some));
      }
    });
    await fc.assert(property, { seed: SEED, numRuns: RUNS, endOnFailure: true });
  });
});

test("a constant that fails does so only for a row that reaches it", async () => {
  const expression = guardedRemainder("or").build([column(BOOLEAN, 0), literal(INT, 1), literal(INT, 0)]);
  const run = (guard: boolean) =>
    rowsOf(
      engine,
      project(
        inputOf([BOOLEAN], () => [batchOf([BOOLEAN], [[guard]])]),
        [expression],
      ),
    );
  expect(await run(true)).toEqual([[true]]);
  await expect(run(false)).rejects.toMatchObject({ code: "REMAINDER_BY_ZERO" });
});
