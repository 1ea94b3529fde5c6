import { type ColumnBatch, type Context, limitOf, type TaskContext } from "@headwater/core";
import {
  type DecodeRequest,
  type FileInferRequest,
  type FileSplit,
  type InputFile,
  mergeSchemas,
} from "@headwater/files";
import { Region } from "@headwater/kernels";
import { maskedColumns } from "./errors.js";
import type { ReadOptions } from "./options.js";
import { type Binding, bindColumns, fieldsOf } from "./read/binding.js";
import { borrowReadKernel } from "./read/kernel.js";
import { Pruner } from "./read/pruning.js";
import { rowsOf, scanStripe, shareOf } from "./read/scan-stripe.js";
import { readStripeLayout } from "./read/stripe.js";
import { readStripeStatistics, readTail } from "./read/tail.js";

const TAILS_AT_ONCE = 16;
const MAX_COUNT_ROWS = 2 ** 30;

/** Hive writes a file without columns for a bucket without rows, which says nothing of the schema. */
async function* schemasOf(files: readonly InputFile[], merges: boolean) {
  const step = merges ? TAILS_AT_ONCE : 1;
  for (let first = 0; first < files.length; first += step) {
    for (const tail of await Promise.all(files.slice(first, first + step).map(readTail))) {
      const fields = fieldsOf(tail);
      yield { path: tail.path, fields };
      if (!merges && fields.length > 0) return;
    }
  }
}

/** The schema of the first file, or with `mergeSchema` the columns of all in the order in which they appear. */
export function inferSchema({ options, files }: FileInferRequest<ReadOptions>, context: Context) {
  return mergeSchemas(
    schemasOf(files, options.mergeSchema ?? context.conf["spark.sql.orc.mergeSchema"] === "true"),
    context,
  );
}

export async function* decode(
  split: FileSplit,
  request: DecodeRequest,
  task: TaskContext<ReadOptions>,
): AsyncGenerator<ColumnBatch> {
  const { file } = split;
  const { fields } = request.schema;
  const tail = await readTail(file);
  const { footer, compression } = tail;
  limitOf("blockBytes", task, file.path).check("Unpacked, a block", compression?.blockSize ?? 0);
  const bindings = bindColumns(tail, request, task.options, task.conf);
  const pruner = request.filters.length > 0 ? new Pruner(request.filters, fields, bindings) : undefined;
  // The writer's zone is in each stripe's footer, which is read only for a stripe that may match.
  const trust = { tail, isUtc: false };
  if (pruner?.mayMatch(footer.statistics, footer.numberOfRows ?? Number.NaN, trust) === false) return;
  if (footer.encryption?.variants) task.warn(maskedColumns(file.path));
  const type = { kind: "struct", fields } as const;
  const node = tail.root.kind === "STRUCT" ? tail.root : undefined;
  const root: Binding = { type, decoded: type, place: { path: file.path }, node, children: bindings };

  for (const stripe of tail.stripes) {
    const share = shareOf(split, stripe, tail);
    if (share.first === share.end) continue;
    if (fields.length === 0) {
      for (let left = rowsOf(share, stripe); left > 0; left -= MAX_COUNT_ROWS)
        yield { length: Math.min(left, MAX_COUNT_ROWS), columns: [] };
      continue;
    }
    if (pruner?.mayMatch(await readStripeStatistics(file, tail, stripe), stripe.rowCount, trust) === false) continue;
    const layout = await readStripeLayout(file, tail, stripe);
    const kernel = borrowReadKernel();
    try {
      const warn: Context["warn"] = (warning) => task.warn(warning);
      yield* scanStripe(
        { file, kernel, compression, scratch: new Region(kernel), tail, layout, opened: [], warn },
        root,
        share,
        pruner,
      );
    } finally {
      kernel.release();
    }
  }
}
