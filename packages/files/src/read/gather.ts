// Joins the batches of small files, since handing over a batch costs as much as reading some hundreds of rows.
import { batchBytes, type ColumnBatch, concatBatches, type StructField } from "@headwater/core";

const SMALL_BYTES = 2 ** 15;
const GATHERED_BYTES = 2 ** 18;
/** Files that come slowly are passed on after this long, so that a consumer is not kept waiting. */
const GATHER_MILLISECONDS = 50;

export async function* gathered(batches: AsyncIterable<ColumnBatch>, fields: readonly StructField[]) {
  const held: ColumnBatch[] = [];
  let bytes = 0;
  let since = Date.now();
  function flush(): ColumnBatch[] {
    [bytes, since] = [0, Date.now()];
    return held.length > 0 ? [concatBatches(fields, held.splice(0))] : [];
  }
  try {
    for await (const batch of batches) {
      const size = batchBytes(batch) + batch.length;
      if (size > SMALL_BYTES) yield* flush();
      held.push(batch);
      bytes += size;
      if (size > SMALL_BYTES || bytes >= GATHERED_BYTES || Date.now() - since >= GATHER_MILLISECONDS) yield* flush();
    }
  } catch (error) {
    // The rows before a fault still go out.
    yield* flush();
    throw error;
  }
  yield* flush();
}
