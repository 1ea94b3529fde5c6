import { bytesOf, type ColumnBatch } from "../columns/column-data.js";
import { readColumn, type StoredValue } from "../columns/stored.js";
import type { BucketSpec } from "../spi/provider.js";
import type { StructField } from "../types/data-type.js";
import { bucketsOf } from "../values/hash.js";
import { BucketStore } from "./buckets.js";

/** Each pass sorts into this many buckets, so that its pieces stay large however many keys there are. */
const FAN_OUT = 128;
const GROUP_FIELD: StructField = { name: "group", type: { kind: "int" }, nullable: false };

/** What tells a value from others in a Map. An empty string counts as a null, as it does in a directory's name. */
function identity(value: StoredValue): unknown {
  if (value === null || value === "") return null;
  if (value instanceof Uint8Array) return Buffer.from(value).toString("latin1") || null;
  if (typeof value !== "object") return Object.is(value, -0) ? "-0" : value;
  return JSON.stringify(value.map((item) => (item === null || item === "" ? item : [String(identity(item))])));
}

type Key = (batch: ColumnBatch) => ArrayLike<StoredValue>;

/** Adds a column that numbers each combination of the keys, in the order in which they first appear. */
async function* numbered(batches: AsyncIterable<ColumnBatch>, keys: readonly Key[]) {
  const levels = keys.map(() => ({ count: 0, byParent: [] as Map<unknown, number>[] }));
  for await (const batch of batches) {
    const { length, columns } = batch;
    const groups = new Int32Array(length);
    for (const [depth, level] of levels.entries()) {
      const values = keys[depth](batch);
      for (let row = 0; row < length; row++) {
        level.byParent[groups[row]] ??= new Map();
        const [known, key] = [level.byParent[groups[row]], identity(values[row])];
        if (!known.has(key)) known.set(key, level.count++);
        groups[row] = known.get(key) ?? 0;
      }
    }
    yield { length, columns: [...columns, { length, nullCount: 0, values: bytesOf(groups) }] };
  }
}

/** A radix sort by the group's number, one digit a pass, until each bucket holds one group. */
async function* grouped(
  batches: AsyncIterable<ColumnBatch>,
  fields: readonly StructField[],
  divisor: number,
): AsyncGenerator<ColumnBatch> {
  const store = new BucketStore(fields);
  const [firstGroup, isMixed] = [new Int32Array(FAN_OUT).fill(-1), new Uint8Array(FAN_OUT)];
  try {
    for await (const batch of batches) {
      const { values } = batch.columns[fields.length - 1];
      const buckets = new Int32Array(values.buffer, values.byteOffset, batch.length).map((group) => {
        const bucket = Math.floor(group / divisor) % FAN_OUT;
        if (firstGroup[bucket] < 0) firstGroup[bucket] = group;
        else if (firstGroup[bucket] !== group) isMixed[bucket] = 1;
        return bucket;
      });
      await store.add(batch, buckets);
    }
    for (let bucket = 0; bucket < FAN_OUT; bucket++) {
      if (isMixed[bucket]) yield* grouped(store.read(bucket), fields, divisor * FAN_OUT);
      else if (firstGroup[bucket] >= 0) yield* store.read(bucket);
    }
  } finally {
    await store.close();
  }
}

/** Brings rows with equal keys together, in their order, and puts no two keys in one batch. Memory stays bounded. */
export async function* clusterRows(
  batches: AsyncIterable<ColumnBatch>,
  fields: readonly StructField[],
  clusterBy: readonly number[],
  bucketBy?: BucketSpec,
): AsyncGenerator<ColumnBatch> {
  const keys = clusterBy.map(
    (index): Key =>
      (batch) =>
        readColumn(fields[index].type, batch.columns[index]),
  );
  if (bucketBy) keys.push((batch) => bucketsOf(bucketBy, fields, batch));
  for await (const { length, columns } of grouped(numbered(batches, keys), [...fields, GROUP_FIELD], 1)) {
    yield { length, columns: columns.slice(0, -1) };
  }
}
