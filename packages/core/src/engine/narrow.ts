// Prepares a plan for an engine: moves filters toward the sources, drops unread columns, and leaves to core the
// parts that it can run.
import { isWidening } from "../expressions/coercion.js";
import { expressionsOfCall, mapCall, mapKeys } from "../expressions/deferred.js";
import { describe } from "../expressions/describe.js";
import {
  conjuncts,
  hasRandom,
  needsEngine,
  type Resolved,
  reference,
  referencedColumns,
  rewrite,
  someNode,
  substitute,
  type Variable,
} from "../expressions/expression.js";
import { allColumns, conjunction, type Demand } from "../plan/demand.js";
import type { JoinType, ResolvedPlan } from "../plan/plan.js";
import { fieldOfValue, filter, project } from "../plan/step.js";
import { someStep } from "../plan/walk.js";

type Of<Kind> = ResolvedPlan & { kind: Kind };
type Move = (expression: Resolved) => Resolved;

/** Makes the `input` that meets a demand on a part that core runs. */
export type ToInput = (plan: ResolvedPlan, demand: Demand) => Promise<ResolvedPlan>;

/** A narrowed step, how to move an expression onto it, and the conditions that it has not applied. */
interface Narrowed {
  readonly plan: ResolvedPlan;
  readonly move: Move;
  readonly left: readonly Resolved[];
}

/** For each side of a join, whether it may take the conditions from above, and those of the join itself. */
const JOIN_PUSHES: Record<JoinType, { above: [boolean, boolean]; own: [boolean, boolean] }> = {
  inner: { above: [true, true], own: [true, true] },
  left: { above: [true, false], own: [false, true] },
  right: { above: [false, true], own: [true, false] },
  full: { above: [false, false], own: [false, false] },
  semi: { above: [true, false], own: [true, true] },
  anti: { above: [true, false], own: [false, true] },
};

function runsInCore(plan: ResolvedPlan): boolean {
  if (plan.kind === "project") return !plan.outputs.some(needsEngine) && runsInCore(plan.child);
  if (plan.kind === "filter") return !needsEngine(plan.condition) && runsInCore(plan.child);
  if (plan.kind === "limit") return runsInCore(plan.child);
  if (plan.kind === "sort") return !!plan.withinPartitions;
  return ["relation", "coalesce", "repartition", "mapPartitions"].includes(plan.kind);
}

export const hasSubquery = (expression: Resolved) => someNode(expression, ({ kind }) => kind === "subquery");

const mayFail = (condition: Resolved) =>
  someNode(condition, ({ kind, args, type }) =>
    kind === "cast" ? !isWidening(args[0].type, type) : ["arithmetic", "negate", "item"].includes(kind),
  );

const hasColumnThatMayFail = (plan: ResolvedPlan): boolean =>
  (plan.kind === "project" && plan.outputs.some(mayFail)) ||
  ((plan.kind === "project" || plan.kind === "filter") && hasColumnThatMayFail(plan.child));

const mayBeJoinKey = (condition: Resolved, below: ResolvedPlan) =>
  condition.kind === "compare" &&
  condition.args.every((arg) => referencedColumns([arg]).length > 0) &&
  someStep(below, ({ kind }) => kind === "join");

/** Splits conditions into those that go down and those that stay. One that stays may guard a later one from failing. */
function split(
  conditions: readonly Resolved[],
  fits: (condition: Resolved, stay: readonly Resolved[]) => boolean,
  isMovable = (condition: Resolved) => !needsEngine(condition),
): [Resolved[], Resolved[]] {
  const [down, stay]: Resolved[][] = [[], []];
  for (const condition of conditions) {
    const isGuarded = stay.some(needsEngine) && mayFail(condition);
    (isMovable(condition) && !isGuarded && fits(condition, stay) ? down : stay).push(condition);
  }
  return [down, stay];
}

const readsOnly = (start: number, end: number) => (condition: Resolved) =>
  referencedColumns([condition]).every((index) => index >= start && index < end);

const shifted = (expression: Resolved, by: number) =>
  rewrite(expression, (node) => (node.kind === "reference" ? { ...node, index: node.index + by } : undefined));

/** A column, or a path of fields into one. */
function pathOf(node: Resolved): number[] | undefined {
  if (node.kind === "reference") return [node.index];
  const base = node.kind === "field" ? pathOf(node.args[0]) : undefined;
  return base && node.kind === "field" ? [...base, node.index] : undefined;
}

/**
 * What the expressions read of the first `width` columns, as columns and fields of structs, and how to move an
 * expression onto just those. The columns beyond `width` follow them.
 */
function reads(expressions: readonly Resolved[], width: number): { outputs: Resolved[]; move: Move } {
  const found = new Map<string, { path: number[]; node: Resolved }>();
  const visit = (node: Resolved): void => {
    const path = pathOf(node);
    if (path && path[0] < width) found.set(path.join(), { path, node });
    else node.args.forEach(visit);
  };
  expressions.forEach(visit);
  const sorted = [...found].sort(([, left], [, right]) => left.path[0] - right.path[0]);
  const positions = new Map(sorted.map(([key], position) => [key, position]));
  const move = (expression: Resolved) =>
    rewrite(expression, (node) => {
      const position = positions.get(pathOf(node)?.join() ?? "");
      if (position !== undefined) return reference(fieldOfValue(node, describe(node)), position);
      return node.kind === "reference" ? { ...node, index: node.index - width + sorted.length } : undefined;
    });
  return { outputs: sorted.map(([, { node }]) => node), move };
}

/**
 * The conditions for one filter after another. An engine works out a filter's subqueries for each of its rows, so
 * those that may guard a subquery come before it. Random ones come last, and hold no other back.
 */
function inTurns(conditions: readonly Resolved[]): Resolved[][] {
  const steady = conditions.filter((condition) => !hasRandom(condition));
  const first = Math.max(0, steady.findIndex(hasSubquery));
  return [steady.slice(0, first), steady.slice(first), conditions.filter(hasRandom)];
}

/** Whether an expression uses no variable but `bound` and those of its own lambdas. */
function isClosed(node: Resolved, bound: readonly Variable[] = []): boolean {
  if (node.kind === "variable") return bound.some(({ id }) => id === node.id);
  const within = node.kind === "lambda" ? [...bound, ...node.variables] : bound;
  return node.args.every((arg) => isClosed(arg, within));
}

/** Whether a condition gives the same answer for the same columns in any place. */
const isSameAnywhere = (condition: Resolved) => !hasSubquery(condition) && !hasRandom(condition) && isClosed(condition);

export class Narrower {
  readonly #toInput: ToInput;
  readonly #shared = new Map<ResolvedPlan, ResolvedPlan>();

  constructor(toInput: ToInput) {
    this.#toInput = toInput;
  }

  /** A plan for the engine that gives exactly what is demanded. */
  async meet(plan: ResolvedPlan, demand: Demand): Promise<ResolvedPlan> {
    const { outputs, conditions, limit } = demand;
    if (plan.kind === "filter") {
      return this.meet(plan.child, { ...demand, conditions: [...conjuncts(plan.condition), ...conditions] });
    }
    if (plan.kind === "project" && conditions.some(needsEngine) && runsInCore(plan) && hasColumnThatMayFail(plan)) {
      // Core would work out these columns for the rows that the engine's conditions drop too.
      const inline = (expression: Resolved) => substitute(expression, (index) => plan.outputs[index]);
      const inlined = conditions.map(inline).flatMap(conjuncts);
      return this.meet(plan.child, { outputs: outputs.map(inline), conditions: inlined, limit });
    }
    const narrowed = await this.#narrow(plan, demand);
    const settle = (expression: Resolved) => this.#withSubqueries(narrowed.move(expression));
    let kept = narrowed.plan;
    for (const condition of inTurns(narrowed.left).map(conjunction)) {
      if (condition) kept = filter(kept, await settle(condition));
    }
    const cut: ResolvedPlan =
      limit === undefined ? kept : { kind: "limit", child: kept, fields: kept.fields, rows: limit };
    const items = [];
    for (const output of outputs) items.push({ name: describe(output), expression: await settle(output) });
    const isSame = (item: { expression: Resolved }, index: number) => pathOf(item.expression)?.join() === `${index}`;
    return items.length === cut.fields.length && items.every(isSame) ? cut : project(cut, items);
  }

  async #withSubqueries(expression: Resolved): Promise<Resolved> {
    if (!hasSubquery(expression)) return expression;
    const args = [];
    for (const arg of expression.args) args.push(await this.#withSubqueries(arg));
    if (expression.kind !== "subquery") return { ...expression, args };
    const outputs = expression.form === "exists" ? [] : allColumns(expression.plan.fields);
    return { ...expression, args, plan: await this.meet(expression.plan, { outputs, conditions: [] }) };
  }

  /** Narrows a child to what the expressions read of it. `move` also prepares their subqueries. */
  async #below(child: ResolvedPlan, used: readonly Resolved[], more: Omit<Demand, "outputs">, own = used) {
    const { outputs, move } = reads(used, child.fields.length);
    const plan = await this.meet(child, { ...more, outputs });
    const ready = new Map<Resolved, Resolved>();
    for (const expression of own) ready.set(expression, await this.#withSubqueries(move(expression)));
    return { plan, move: (expression: Resolved) => ready.get(expression) ?? move(expression) };
  }

  async #narrow(plan: ResolvedPlan, demand: Demand): Promise<Narrowed> {
    const { outputs, conditions } = demand;
    if (runsInCore(plan)) {
      const [down, left] = split(conditions, () => true);
      const { outputs: read, move } = reads([...outputs, ...left], plan.fields.length);
      const limit = left.length === 0 ? demand.limit : undefined;
      return { plan: await this.#toInput(plan, { outputs: read, conditions: down, limit }), move, left };
    }
    if (plan.kind === "shared") {
      const whole = { outputs: allColumns(plan.fields), conditions: [] };
      const shared = this.#shared.get(plan) ?? { ...plan, child: await this.meet(plan.child, whole) };
      this.#shared.set(plan, shared);
      return { plan: shared, move: (expression) => expression, left: conditions };
    }
    if (plan.kind === "project") return this.#project(plan, demand);
    if (plan.kind === "join") return this.#join(plan, demand);
    if (plan.kind === "aggregate") return this.#aggregate(plan, demand);
    return "children" in plan ? this.#setOperation(plan, demand) : this.#passing(plan, demand);
  }

  async #project(plan: Of<"project">, { outputs, conditions, limit }: Demand): Promise<Narrowed> {
    const inline = (expression: Resolved) => substitute(expression, (index) => plan.outputs[index]);
    // A condition that stays may guard the later ones, but a join must not lose its key.
    const mayPass = (condition: Resolved) =>
      !needsEngine(condition) && (!mayFail(inline(condition)) || mayBeJoinKey(condition, plan.child));
    const fits = (condition: Resolved, stay: readonly Resolved[]) =>
      !referencedColumns([condition]).some((index) => needsEngine(plan.outputs[index])) &&
      (stay.length === 0 || mayPass(condition));
    const [down, left] = split(conditions, fits, isSameAnywhere);
    // A path into a column stays one, so that a source can leave out the other fields.
    const { outputs: read, move } = reads([...outputs, ...left], plan.fields.length);
    const isInlined = read.every((node) => node.kind === "reference" || pathOf(inline(node)));
    const whole = referencedColumns(read);
    const wanted = isInlined ? read.map(inline) : whole.map((index) => plan.outputs[index]);
    const below = {
      outputs: wanted,
      conditions: down.map(inline).flatMap(conjuncts),
      limit: left.length ? undefined : limit,
    };
    const onWhole = (expression: Resolved) =>
      substitute(expression, (index) => reference(plan.fields[index], whole.indexOf(index)));
    return { plan: await this.meet(plan.child, below), move: isInlined ? move : onWhole, left };
  }

  /** A step that gives its child's columns, and perhaps more after them. */
  async #passing(plan: ResolvedPlan, { outputs, conditions }: Demand): Promise<Narrowed> {
    if (!("child" in plan)) throw new Error(`a plan of kind ${plan.kind} cannot be narrowed`);
    const width = plan.child.fields.length;
    const [down, left] = split(conditions, (condition) => {
      if (plan.kind === "deduplicate")
        return referencedColumns([condition]).every((index) => plan.keys.includes(index));
      return (plan.kind === "sort" || plan.kind === "generate") && readsOnly(0, width)(condition);
    });
    const columns = allColumns(plan.child.fields);
    let own: readonly Resolved[] = [];
    if (plan.kind === "sort") own = plan.order.map(({ value }) => value);
    if (plan.kind === "deduplicate") own = plan.keys.map((index) => columns[index]);
    if (plan.kind === "window") own = plan.calls.flatMap(expressionsOfCall);
    if (plan.kind === "generate") own = plan.generator.args;
    const more = { conditions: down, limit: plan.kind === "limit" ? plan.rows : undefined };
    const { plan: child, move } = await this.#below(plan.child, [...own, ...outputs, ...left], more, own);
    const base = { child, fields: [...child.fields, ...plan.fields.slice(width)] };
    const result = (narrowed: ResolvedPlan) => ({ plan: narrowed, move, left });
    switch (plan.kind) {
      case "sort":
        return result({ ...plan, ...base, order: mapKeys(plan.order, move) });
      case "deduplicate":
        return result({ ...plan, ...base, keys: referencedColumns(own.map(move)) });
      case "window":
        return result({ ...plan, ...base, calls: plan.calls.map((call) => mapCall(call, move)) });
      case "generate":
        return result({ ...plan, ...base, generator: { ...plan.generator, args: own.map(move) } });
      default:
        return result(plan.kind === "limit" ? child : { ...plan, ...base });
    }
  }

  async #aggregate(plan: Of<"aggregate">, { conditions }: Demand): Promise<Narrowed> {
    const onKeys = (condition: Resolved) => substitute(condition, (index) => plan.keys[index]);
    const [down, left] = split(conditions, (condition) => {
      const isOfKeys = plan.keys.length > 0 && !plan.sets && readsOnly(0, plan.keys.length)(condition);
      return isOfKeys && !needsEngine(onKeys(condition));
    });
    const used = [...plan.keys, ...plan.calls.flatMap(expressionsOfCall)];
    const { plan: child, move } = await this.#below(plan.child, used, { conditions: down.map(onKeys) });
    const calls = plan.calls.map((call) => mapCall(call, move));
    return { plan: { ...plan, child, keys: plan.keys.map(move), calls }, move: (expression) => expression, left };
  }

  async #setOperation(plan: Of<"union" | "intersect" | "except">, { outputs, conditions }: Demand): Promise<Narrowed> {
    const [down, left] = split(conditions, () => true);
    const used = plan.kind === "union" ? [...outputs, ...left] : allColumns(plan.fields);
    const { outputs: read, move } = reads(used, plan.fields.length);
    const children = [];
    // The rows of INTERSECT and EXCEPT are the first child's, so no other's may make a condition fail.
    const later = plan.kind === "union" ? down : down.filter((condition) => !mayFail(condition));
    for (const [index, child] of plan.children.entries()) {
      children.push(await this.meet(child, { outputs: read, conditions: index === 0 ? down : later }));
    }
    return { plan: { ...plan, children, fields: read.map((node) => fieldOfValue(node, describe(node))) }, move, left };
  }

  async #join(plan: Of<"join">, { outputs, conditions }: Demand): Promise<Narrowed> {
    const width = plan.left.fields.length;
    const sides = [readsOnly(0, width), readsOnly(width, Infinity)];
    const pushed: Resolved[][] = [[], []];
    const push = (all: readonly Resolved[], allowed: readonly boolean[]) => {
      const sideOf = (condition: Resolved) => sides.findIndex((fits, side) => allowed[side] && fits(condition));
      const [down, stay] = split(all, (condition) => sideOf(condition) >= 0, isSameAnywhere);
      for (const condition of down) pushed[sideOf(condition)].push(condition);
      return stay;
    };
    const own = conjunction(push(plan.condition ? conjuncts(plan.condition) : [], JOIN_PUSHES[plan.how].own));
    const left = push(conditions, JOIN_PUSHES[plan.how].above);
    const used = [...outputs, ...left, ...(own ? [own] : []), ...(plan.lateral ?? []).map(({ value }) => value)];
    const { outputs: read, move } = reads(used, width + plan.right.fields.length);
    const onRight = (expressions: readonly Resolved[]) => expressions.map((expression) => shifted(expression, -width));
    const joined: ResolvedPlan = {
      ...plan,
      left: await this.meet(plan.left, { outputs: read.filter(sides[0]), conditions: pushed[0] }),
      right: await this.meet(plan.right, { outputs: onRight(read.filter(sides[1])), conditions: onRight(pushed[1]) }),
      condition: own && (await this.#withSubqueries(move(own))),
      lateral: plan.lateral?.map((binding) => ({ ...binding, value: move(binding.value) })),
      fields: read
        .filter(readsOnly(0, plan.fields.length))
        .map((node) => ({ name: describe(node), type: node.type, nullable: true })),
    };
    return { plan: joined, move, left };
  }
}
