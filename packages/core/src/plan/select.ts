// Resolves one SELECT into its steps: aggregate, HAVING, windows, generators, the items, DISTINCT and ORDER BY.
import { HeadwaterError } from "../errors.js";
import type { Analyser } from "../expressions/analyse.js";
import { nestedGenerator } from "../expressions/calls.js";
import { Deferrals, expressionsOfCall, mapCall, mapKeys } from "../expressions/deferred.js";
import { describe } from "../expressions/describe.js";
import { asWritten, type Resolved, reference, rewrite, type SortKey, someNode } from "../expressions/expression.js";
import { sameName } from "../expressions/names.js";
import { outputName } from "../expressions/output-name.js";
import { sameExpression } from "../expressions/same.js";
import { type NamedExpression, unresolvedColumn } from "../expressions/scope.js";
import { aggregate, atPosition, resolveKeys } from "./aggregate.js";
import { generate } from "./generate.js";
import type { OrderKey, Select, WindowCall } from "./plan.js";
import { distinct } from "./set-operations.js";
import { analyserOver, extended, fieldOfValue, filter, pick, type Step, type Surroundings } from "./step.js";

interface Item extends NamedExpression {
  /** The names that were given, which matter to a generator. */
  readonly names?: readonly string[];
}

function resolveItems(select: Select, over: Analyser): Item[] {
  const aliases: NamedExpression[] = [];
  const analyser = over.within({ aliases });
  const { functions } = over.scope.environment;
  const varies = (node: Resolved) => node.kind === "call" && !!functions?.get(node.name)?.nondeterministic;
  return select.items.flatMap((written) =>
    analyser.expand(written).map((part) => {
      const item = { expression: analyser.resolve(part), name: outputName(part, analyser.notes) };
      // A later item would work the value out again, so it must be the same each time.
      if (written.kind === "alias" && !someNode(item.expression, varies)) aliases.push(item);
      return { ...item, names: part.kind === "alias" ? (part.names ?? [part.name]) : undefined };
    }),
  );
}

export function resolveOrder(order: readonly OrderKey[], analyser: Analyser, items: readonly NamedExpression[]) {
  return order.flatMap(({ value, ...direction }): SortKey<Resolved>[] => {
    const chosen = value === "all" ? items : typeof value === "number" ? [atPosition(items, value, "ORDER")] : [];
    const values = typeof value === "object" ? [value] : chosen.map(({ expression }) => asWritten(expression));
    return values.map((key) => analyser.sortKey({ ...direction, value: key }));
  });
}

/** Adds the steps for window functions, and notes in `placed` the column of each. */
function addWindows(below: Step, deferrals: Deferrals, settle: (node: Resolved) => Resolved, placed: Placed): Step {
  let step = below;
  let waiting = deferrals.all("window");
  while (waiting.length > 0) {
    // One that uses another's result waits for a later step.
    const isReady = ({ deferred }: (typeof waiting)[number]) =>
      expressionsOfCall(deferred.call).every((operand) => !deferrals.within(settle(operand), "window"));
    const ready = waiting.filter(isReady);
    const calls = ready.map(({ deferred }): WindowCall => mapCall(deferred.call, settle));
    const fields = [...step.plan.fields, ...ready.map(({ node }) => fieldOfValue(node, node.name))];
    for (const [index, { node }] of ready.entries()) {
      placed.set(node.id, [reference(node, step.columns.length + index)]);
    }
    step = extended(step, { kind: "window", child: step.plan, calls, fields });
    waiting = waiting.filter((entry) => !ready.includes(entry));
  }
  return step;
}

/** The columns that stand for deferred calls, by the ids of their variables. */
type Placed = Map<number, readonly Resolved[]>;

/** Sorts the selected rows. A key may use the items, and unless they are DISTINCT, what they were made from. */
function sortSelected(selected: Step, from: Step, items: readonly Item[], order: SortKey<Resolved>[], over: Analyser) {
  const itemOf = (node: Resolved) => items.findIndex(({ expression }) => sameExpression(expression, node));
  const unresolved = (node: Resolved) => {
    const scope = { ...over.scope, columns: selected.columns };
    return unresolvedColumn(scope, { kind: "column", path: [describe(node)], args: [] });
  };
  const move = (key: Resolved) =>
    rewrite(key, (node) => {
      const item = itemOf(node);
      if (item < 0 && node.kind === "subquery") {
        // A subquery sees the items alone.
        const unseen = node.args.slice(node.args.length - node.variables.length).find((outer) => itemOf(outer) < 0);
        if (unseen) throw unresolved(unseen);
      }
      if (item < 0 && node.kind !== "reference") return undefined;
      const original = node.kind === "reference" ? from.columns[node.index] : undefined;
      const index = item >= 0 ? item : selected.columns.findIndex(({ id }) => id === original?.id);
      if (index >= 0) return reference(selected.plan.fields[index], index);
      throw unresolved(node);
    });
  const { plan, columns } = selected;
  return { columns, plan: { kind: "sort", child: plan, fields: plan.fields, order: mapKeys(order, move) } } as const;
}

export function resolveSelect(select: Select, below: Step, around: Surroundings): Step {
  const deferrals = new Deferrals(select.windows);
  const analyser = analyserOver(below.columns, around, { deferrals });
  const written = resolveItems(select, analyser);
  const groups = select.grouping && resolveKeys(select.grouping, written, analyser);
  const isKey = ({ name }: Item) =>
    groups?.keys.some((key) => key.kind === "reference" && sameName(key.name, name, around.environment.caseSensitive));
  const having =
    select.having &&
    analyser.within({ aliases: written.filter((item) => !isKey(item)), prefersAliases: true }).condition(select.having);
  const order = resolveOrder(select.order ?? [], analyser.within({ aliases: written, prefersAliases: true }), written);
  if (having && deferrals.within(having, "window", "generator")) {
    const message = "HAVING cannot use a window function or a generator. Filter in a query around this one.";
    throw new HeadwaterError("UNSUPPORTED_EXPR_FOR_OPERATOR", message);
  }

  const isAggregate = groups || having || deferrals.all("aggregate").length + deferrals.all("grouping").length > 0;
  const grouped = isAggregate ? aggregate(below, groups, deferrals) : { step: below, lift: (node: Resolved) => node };
  const placed: Placed = new Map();
  const settle = (expression: Resolved) =>
    rewrite(grouped.lift(expression), (node) => (node.kind === "variable" ? placed.get(node.id)?.[0] : undefined));
  let { step } = grouped;
  if (having) step = { ...step, plan: filter(step.plan, settle(having)) };
  step = addWindows(step, deferrals, settle, placed);

  const items = written.flatMap(({ name, expression, names }): Item[] => {
    const deferred = deferrals.get(expression);
    if (deferred?.kind !== "generator" || expression.kind !== "variable") {
      if (deferrals.within(expression, "generator")) throw nestedGenerator(describe(expression));
      if (!names || names.length === 1) return [{ name, expression: settle(expression) }];
      throw new HeadwaterError(
        "MULTI_ALIAS_WITHOUT_GENERATOR",
        `${describe(expression)} gives one column. Give it one name.`,
      );
    }
    const start = step.columns.length;
    step = generate(step, { ...deferred.call, args: deferred.call.args.map(settle) }, { outer: deferred.outer, names });
    const columns = step.plan.fields.slice(start).map((field, index) => reference(field, start + index));
    placed.set(expression.id, columns);
    return columns.map((column) => ({ name: describe(column), expression: column }));
  });
  const picked = pick(step, items, !select.distinct);
  const selected = select.distinct ? distinct(picked) : picked;
  return order.length > 0 ? sortSelected(selected, step, items, mapKeys(order, settle), analyser) : selected;
}
