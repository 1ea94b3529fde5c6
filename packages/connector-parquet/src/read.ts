import { batchBytes, byteWidth, type ColumnBatch, type Context, limitOf, type TaskContext } from "@headwater/core";
import type { DecodeRequest, FileSplit, InputFile } from "@headwater/files";
import { Region } from "@headwater/kernels";
import type { ReadOptions } from "./options.js";
import { assemble } from "./read/assemble.js";
import { bindSchema } from "./read/binding.js";
import { ColumnReader } from "./read/column-reader.js";
import { type RowGroupLayout, readFooter } from "./read/footer.js";
import { borrowDecodeKernel, type Decoder } from "./read/kernel.js";
import { mayHoldValues } from "./read/membership.js";
import { type RowSelection, selectRows } from "./read/page-index.js";
import { codecOf, PageStream, withReadAhead } from "./read/pages.js";
import { planRowGroups, type Query } from "./read/plan.js";

export { inferSchema } from "./read/infer.js";

const MEBIBYTE = 2 ** 20;
const BATCH_BYTES = MEBIBYTE;
const MAX_BATCH_ROWS = 65_536;
/** Below this, the work for each column of a wide batch would outweigh that for its values. */
const MIN_BATCH_ROWS = 1024;
const MAX_COUNT_ROWS = 2 ** 24;
/** These two are shared among the leaves that are read. */
const WINDOW_BYTES = 16 * MEBIBYTE;
const MAX_VALUE_BYTES = 8 * MEBIBYTE;

function rowsPerBatch(bytesPerRow: number): number {
  return Math.max(MIN_BATCH_ROWS, Math.min(MAX_BATCH_ROWS, Math.floor(BATCH_BYTES / bytesPerRow)));
}

async function openColumns(
  file: InputFile,
  { schema: { bindings } }: Query,
  group: RowGroupLayout,
  selection: RowSelection,
  { kernel, scratch }: Decoder,
  task: TaskContext,
): Promise<ColumnReader[]> {
  const windowBytes = Math.max(16_384, Math.min(2 * MEBIBYTE, Math.floor(WINDOW_BYTES / bindings.length)));
  const warn: TaskContext["warn"] = (warning) => task.warn(warning);
  const chunks = bindings.map(({ leaf }) => group.chunks[leaf.index]);
  const source = await withReadAhead(file, chunks);
  const limit = limitOf("blockBytes", task, file.path);
  const streams: PageStream[] = [];
  const readers: ColumnReader[] = [];
  for (const [index, binding] of bindings.entries()) {
    const chunk = chunks[index];
    const codec = await codecOf(chunk, binding.place);
    streams.push(
      new PageStream(source, selection.chunks?.[index] ?? { extents: [chunk] }, windowBytes, binding.place, limit),
    );
    readers.push(new ColumnReader({ kernel, scratch, binding, warn }, chunk, codec, streams[index]));
  }
  await Promise.all(streams.map((pages) => pages.fetch(1)));
  return readers;
}

async function skipRows(reader: ColumnReader, rows: number, maxBytes: number): Promise<void> {
  for (let left = rows; left > 0; ) {
    const count = await reader.fill(Math.min(left, MAX_BATCH_ROWS), maxBytes);
    reader.take(count);
    left -= count;
  }
}

/** The stored bytes of the chunks that a scan of the file would read, going by its footer. */
export async function estimateBytes(
  file: InputFile,
  { schema: { fields }, filters, options }: DecodeRequest & { options: ReadOptions },
  { conf }: Context,
): Promise<number> {
  const footer = await readFooter(file);
  const schema = bindSchema(fields, footer, { options, conf });
  return planRowGroups({ footer, schema, filters }, { start: 0, end: file.size })
    .flatMap(({ chunks }) => schema.bindings.map(({ leaf }) => chunks[leaf.index]))
    .reduce((bytes, { start, end }) => bytes + end - start, 0);
}

export async function* decode(
  split: FileSplit,
  { schema: { fields }, filters, limit = Number.POSITIVE_INFINITY }: DecodeRequest,
  task: TaskContext<ReadOptions>,
): AsyncGenerator<ColumnBatch> {
  const { file } = split;
  const footer = await readFooter(file);
  const schema = bindSchema(fields, footer, task);
  const query = { footer, schema, filters };
  const groups = planRowGroups(query, split);
  if (groups.length === 0) return;

  if (fields.length === 0) {
    for (const { rowCount } of groups) {
      for (let left = rowCount; left > 0; left -= MAX_COUNT_ROWS) {
        yield { length: Math.min(left, MAX_COUNT_ROWS), columns: [] };
      }
    }
    return;
  }

  const maxBytes = Math.max(65_536, Math.min(2 * MEBIBYTE, MAX_VALUE_BYTES / schema.bindings.length));
  let batchRows = rowsPerBatch(fields.reduce((bytes, { type }) => bytes + (byteWidth(type) || 24), 0));
  let wanted = limit;
  const kernel = borrowDecodeKernel();
  try {
    const mark = kernel.mark();
    for (const group of groups) {
      kernel.rewind(mark);
      const decoder = { kernel, scratch: new Region(kernel) };
      if (
        filters.length > 0 &&
        !(await mayHoldValues(file, query, group, decoder, limitOf("blockBytes", task, file.path)))
      )
        continue;
      const selection = await selectRows(file, query, group);
      if (selection.rows.length === 0) continue;
      const readers = await openColumns(file, query, group, selection, decoder, task);
      for (const [range, { start, end }] of selection.rows.entries()) {
        for (const [index, { skips }] of selection.chunks?.entries() ?? []) {
          await skipRows(readers[index], skips[range], maxBytes);
        }
        for (let left = end - start; left > 0; ) {
          let length = Math.min(batchRows, left, Math.max(wanted, 1));
          for (const reader of readers) length = await reader.fill(length, maxBytes);
          const batch = { length, columns: assemble(schema.columns, readers, length, decoder) };
          batchRows = rowsPerBatch(batchBytes(batch) / length);
          left -= length;
          if (left === 0 && end === group.rowCount) for (const reader of readers) reader.checkEnd();
          // With filters, the rows so far may not be among those that count towards the limit.
          if (filters.length === 0) wanted -= length;
          yield batch;
          if (wanted <= 0) return;
        }
      }
    }
  } finally {
    kernel.release();
  }
}
