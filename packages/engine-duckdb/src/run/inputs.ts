import { batchBytes, type ColumnBatch } from "@headwater/core";
import type { EngineInput, Resolved, ResolvedPlan } from "@headwater/core/internal";
import type { Table } from "../translate/plan.js";
import { heldTypes } from "../types.js";
import { columnName } from "./callbacks.js";
import type { Query } from "./query.js";

export type Input = ResolvedPlan & { kind: "input" };

/** How much goes into a table at a time, once an input has proved too large to hold. */
const INSERT_BYTES = 8 * 2 ** 20;

function expressionsOf(plan: ResolvedPlan): (Resolved | undefined)[] {
  switch (plan.kind) {
    case "project":
      return [...plan.outputs];
    case "filter":
      return [plan.condition];
    case "sort":
      return plan.order.map(({ value }) => value);
    case "generate":
      return [plan.generator];
    case "join":
      return [plan.condition, ...(plan.lateral ?? []).map(({ value }) => value)];
    case "aggregate":
    case "window": {
      const windows = plan.kind === "window" ? plan.calls.map(({ window }) => window) : [];
      const order = [...plan.calls.flatMap((call) => call.withinGroup ?? []), ...windows.flatMap((w) => w.orderBy)];
      return [
        ...(plan.kind === "aggregate" ? plan.keys : windows.flatMap(({ partitionBy }) => partitionBy)),
        ...plan.calls.flatMap(({ call, filter }) => [call, filter]),
        ...order.map(({ value }) => value),
      ];
    }
    default:
      return [];
  }
}

export function subqueriesOf(plan: ResolvedPlan): ResolvedPlan[] {
  const within = (node: Resolved | undefined): ResolvedPlan[] =>
    node ? [...(node.kind === "subquery" ? [node.plan] : []), ...node.args.flatMap(within)] : [];
  return expressionsOf(plan).flatMap(within);
}

/** Each input once, with those of subqueries. */
export function inputsOf(plan: ResolvedPlan, found = new Map<EngineInput, Input>()): Map<EngineInput, Input> {
  if (plan.kind === "input") return found.set(plan.input, plan);
  const sides = plan.kind === "join" ? [plan.left, plan.right] : [];
  const children = "child" in plan ? [plan.child] : "children" in plan ? plan.children : sides;
  for (const child of [...children, ...subqueriesOf(plan)]) inputsOf(child, found);
  return found;
}

/** A table of whichever batches `feed` holds when it is scanned. */
export function newFeed(query: Query, { fields }: ResolvedPlan): { feed: { batches: ColumnBatch[] }; table: Table } {
  const feed = { batches: [] as ColumnBatch[] };
  const from = query.feedSql({
    types: heldTypes(fields),
    get rows() {
      return feed.batches.reduce((sum, { length }) => sum + length, 0);
    },
    batchAt: (index) => feed.batches[index],
  });
  return { feed, table: { from, columns: fields.map((_, index) => columnName(index)) } };
}

/**
 * Reads a whole input, for any number of scans. Up to `heldBytes` it stays in core's batches.
 * A larger one goes into a temporary table, which DuckDB spills.
 */
export async function loadInput(query: Query, plan: Input, name: string, heldBytes: number): Promise<Table> {
  const { feed, table } = newFeed(query, plan);
  let held: ColumnBatch[] = [];
  let [bytes, isStored] = [0, false];
  const store = async () => {
    feed.batches = held;
    await query.run(`${isStored ? `INSERT INTO ${name}` : `CREATE TEMPORARY TABLE ${name} AS`} FROM ${table.from}`);
    [feed.batches, held, bytes, isStored] = [[], [], 0, true];
  };
  for await (const batch of plan.input.batches()) {
    query.checkOpen();
    if (batch.length > 0) held.push(batch);
    bytes += batchBytes(batch);
    if (bytes > (isStored ? Math.min(heldBytes, INSERT_BYTES) : heldBytes)) await store();
  }
  if (isStored) await store();
  else feed.batches = held;
  return isStored ? { ...table, from: name } : table;
}
