// Plans built by hand, for tests of the engine without the analyser.
import {
  buildColumn,
  type ColumnBatch,
  type Context,
  type DataType,
  readColumn,
  type StoredValue,
} from "@headwater/core";
import { type EngineSession, parseType, type Resolved, type ResolvedPlan } from "@headwater/core/internal";

export const type = (ddl: string): DataType => parseType(ddl);
const fieldsOf = (types: readonly DataType[]) => types.map((type, at) => ({ name: `c${at}`, type, nullable: true }));

export function contextWith(conf: Record<string, string> = {}, signal = new AbortController().signal): Context {
  const defaults = {
    "spark.sql.session.timeZone": "UTC",
    "headwater.engine.memoryLimit": String(2 ** 30),
    "headwater.parallelism": "2",
  };
  return { signal, conf: { ...defaults, ...conf }, warn() {}, count() {}, onClose() {} };
}

export function batchOf(types: readonly DataType[], rows: readonly (readonly StoredValue[])[]): ColumnBatch {
  const valuesAt = (index: number) => rows.map((row) => row[index]);
  return { length: rows.length, columns: types.map((type, index) => buildColumn(type, valuesAt(index))) };
}

export function inputOf(types: readonly DataType[], batches: () => Iterable<ColumnBatch>): ResolvedPlan {
  async function* read() {
    yield* batches();
  }
  return { kind: "input", fields: fieldsOf(types), input: { batches: read } };
}

export const column = (type: DataType, index: number): Resolved => ({
  kind: "reference",
  index,
  name: `c${index}`,
  type,
  nullable: true,
  args: [],
});

export const literal = (type: DataType, value: StoredValue): Resolved => ({
  kind: "literal",
  type,
  value,
  nullable: true,
  args: [],
});

export function project(child: ResolvedPlan, outputs?: readonly Resolved[]): ResolvedPlan {
  const all = outputs ?? child.fields.map((field, index) => column(field.type, index));
  return { kind: "project", child, outputs: all, fields: fieldsOf(all.map((output) => output.type)) };
}

export function sortBy(child: ResolvedPlan, index: number, descending = false): ResolvedPlan {
  const order = [{ value: column(child.fields[index].type, index), descending, nullsFirst: !descending }];
  return { kind: "sort", child, order, fields: child.fields };
}

export async function rowsOf(engine: EngineSession, plan: ResolvedPlan, context = contextWith()) {
  const rows: StoredValue[][] = [];
  for await (const batch of engine.execute(plan, context)) {
    const columns = plan.fields.map((field, index) => readColumn(field.type, batch.columns[index]));
    for (let row = 0; row < batch.length; row++) rows.push(columns.map((values) => values[row]));
  }
  return rows;
}
