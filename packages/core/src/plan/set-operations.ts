import { HeadwaterError } from "../errors.js";
import { commonTypeOf, isOrderable } from "../expressions/coercion.js";
import { typesOf } from "../expressions/describe.js";
import { NULL } from "../expressions/expression.js";
import { findField, sameName } from "../expressions/names.js";
import { type NamedExpression, newColumn } from "../expressions/scope.js";
import type { StructField } from "../types/data-type.js";
import type { Plan } from "./plan.js";
import {
  analyserOver,
  fieldOfValue,
  project,
  type Step,
  type Surroundings,
  visibleItems,
  withoutHidden,
} from "./step.js";

type SetOperation = Extract<Plan, { readonly children: unknown }>;

function checkComparable(fields: readonly StructField[]): void {
  const map = fields.find(({ type }) => !isOrderable(type));
  if (!map) return;
  const message = "It holds a map, so rows cannot be compared. Leave it out, or convert it with to_json.";
  throw new HeadwaterError("UNSUPPORTED_FEATURE.SET_OPERATION_ON_MAP_TYPE", message, { place: { column: map.name } });
}

/** One row for each value of the named columns, or of all. */
export function distinct(below: Step, names?: readonly string[], caseSensitive = false): Step {
  const { plan: child, columns } = withoutHidden(below);
  const { fields } = child;
  const keys = [...new Set(names?.map((name) => findField(fields, name, caseSensitive, "column")) ?? fields.keys())];
  checkComparable(keys.map((index) => fields[index]));
  return { plan: { kind: "deduplicate", child, fields, keys }, columns };
}

/** Each side's columns in the order of the first side's names. */
function alignedByName(sides: readonly NamedExpression[][], fillsGaps: boolean, caseSensitive: boolean) {
  const has = (side: readonly NamedExpression[], name: string) =>
    side.some((item) => sameName(item.name, name, caseSensitive));
  const all: NamedExpression[] = [];
  for (const side of sides) all.push(...side.filter(({ name }) => !has(all, name)));
  return sides.map((side) => {
    const fields = side.map(({ name, expression }) => fieldOfValue(expression, name));
    return all.map(({ name }) =>
      fillsGaps && !has(side, name)
        ? { name, expression: NULL }
        : side[findField(fields, name, caseSensitive, "column")],
    );
  });
}

export function resolveSetOperation(operation: SetOperation, steps: readonly Step[], around: Surroundings): Step {
  const { kind, all, byName } = operation;
  const given = steps.map(visibleItems);
  const odd = byName === "fill" ? undefined : given.find((side) => side.length !== given[0].length);
  if (odd) {
    const message = `The sides of ${kind.toUpperCase()} have ${given[0].length} and ${odd.length} columns. Select the same on each.`;
    throw new HeadwaterError("NUM_COLUMNS_MISMATCH", message);
  }
  const sides = byName ? alignedByName(given, byName === "fill", around.environment.caseSensitive) : given;
  const fields = sides[0].map(({ name }, index) => {
    const values = sides.map((side) => side[index].expression);
    const type = commonTypeOf(values.map((value) => value.type));
    if (type) return { name, type, nullable: values.some((value) => value.nullable) };
    const message = `The sides of ${kind.toUpperCase()} give ${typesOf(values)}. Cast them to one type.`;
    throw new HeadwaterError("INCOMPATIBLE_COLUMN_TYPE", message, { place: { column: name } });
  });
  const analyser = analyserOver([], around);
  const children = steps.map(({ plan }, at) =>
    project(
      plan,
      sides[at].map(({ name, expression }, index) => ({
        name,
        expression: analyser.cast(expression, fields[index].type),
      })),
    ),
  );
  if (kind !== "union") checkComparable(fields);
  const first = steps[0].columns.filter(({ hidden }) => !hidden);
  const plan = { kind, children, all: all || kind === "union", fields };
  const columns = fields.map((field, index) => ({ ...(first[index] ?? newColumn(field)), field }));
  return kind === "union" && !all ? distinct({ plan, columns }) : { plan, columns };
}
