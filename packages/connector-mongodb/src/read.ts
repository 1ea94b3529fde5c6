import {
  buildColumn,
  type ColumnBatch,
  type Context,
  type Filter,
  type ReadRequest,
  recordBatches,
  type SourceReader,
  type StoredValue,
  type StructField,
  StructType,
  type TaskContext,
} from "@headwater/core";
import type { Document } from "mongodb";
import { isPlainName, queryFor, type Traits } from "./conditions.js";
import { Connection } from "./connection.js";
import { documentDecoder, jsonOf } from "./decode.js";
import { type Mismatch, malformed, malformedSkipped, notFound, nothingToInfer, pathGiven } from "./errors.js";
import { Shape } from "./infer.js";
import { type ReadOptions, readOptions } from "./options.js";
import { type IdRange, planRanges, rangeQuery, sizeOf } from "./partitions.js";
import { aggregateOptions, canBeSplit, pipelineOf, within } from "./pipeline.js";

/** The server also ends a batch at 16 MiB. */
const BATCH_ROWS = 8192;

interface Job {
  readonly fields: readonly StructField[];
  readonly filters: readonly Filter[];
  readonly traits: Traits;
  readonly limit?: number;
}

async function openSource({ options, paths }: ReadRequest<ReadOptions>, context: Context) {
  if (paths.length > 0) throw pathGiven();
  const pipeline = pipelineOf(options);
  const connection = await Connection.open(options, context);
  const description = await connection.interruptibly(context.signal, () => connection.describe());
  if (!description) throw notFound(connection.name);
  return { connection, description, pipeline };
}

/** What follows the user's pipeline. */
function pushedStages({ fields, filters, traits, limit }: Job): Document[] {
  const stages: Document[] = filters.map((filter) => ({ $match: queryFor(filter, traits) }));
  if (limit !== undefined) stages.push({ $limit: Math.max(limit, 1) });
  // `_id` comes along, to name a document in an error.
  if (fields.length === 0) stages.push({ $count: "rows" });
  else if (fields.every(({ name }) => isPlainName(name)))
    stages.push({ $project: Object.fromEntries(fields.map(({ name }) => [name, 1])) });
  return stages;
}

function batchDecoder(fields: readonly StructField[], path: string, task: TaskContext<ReadOptions>) {
  const { mode } = task.options;
  const mismatches: Mismatch[] = [];
  const warned = new Set<string>();
  const decode = documentDecoder(fields, (mismatch) => mismatches.push(mismatch));

  function report(document: Document): void {
    const id = document._id === undefined ? undefined : jsonOf(document._id);
    if (mode === "FAILFAST") throw malformed(path, mismatches[0], id);
    task.count("malformedRows", 1);
    for (const mismatch of mismatches.splice(0)) {
      if (!warned.has(mismatch.column)) task.warn(malformedSkipped(path, mismatch, id, mode === "DROPMALFORMED"));
      warned.add(mismatch.column);
    }
  }

  return (documents: readonly Document[]): ColumnBatch => {
    const rows: StoredValue[][] = [];
    for (const document of documents) {
      const row = decode(document);
      if (mismatches.length === 0 || mode === "PERMISSIVE") rows.push(row);
      if (mismatches.length > 0) report(document);
    }
    const columns = fields.map(({ type }, index) =>
      buildColumn(
        type,
        rows.map((row) => row[index]),
      ),
    );
    return { length: rows.length, columns };
  };
}

async function* readRange(job: Job, range: IdRange, task: TaskContext<ReadOptions>): AsyncIterable<ColumnBatch> {
  const { options, signal } = task;
  const connection = await Connection.open(options, task);
  const [pipeline, query] = [pipelineOf(options), rangeQuery(range)];
  const stages = [...(query ? within(pipeline, query) : pipeline), ...pushedStages(job)];
  const settings = { ...aggregateOptions(options), batchSize: BATCH_ROWS, useBigInt64: true };
  const cursor = connection.collection.aggregate(stages, settings);
  task.onClose(() => cursor.close());
  const decode = batchDecoder(job.fields, connection.name, task);
  while (await connection.interruptibly(signal, () => cursor.hasNext())) {
    const documents = cursor.readBufferedDocuments();
    if (job.fields.length > 0) yield decode(documents);
    else {
      for (let left = Number(documents[0].rows); left > 0; left -= BATCH_ROWS)
        yield { length: Math.min(left, BATCH_ROWS), columns: [] };
    }
  }
}

export const reader: SourceReader<typeof readOptions, Job, IdRange> = {
  options: readOptions,

  async inferSchema(request, context) {
    const { options } = request;
    const hints = options.schemaHints ? StructType.fromDDL(options.schemaHints).asNullable().fields : [];
    const { connection, pipeline } = await openSource(request, context);
    const stages = [...pipeline, { $sample: { size: options.sampleSize } }];
    const shape = new Shape();
    await connection.interruptibly(context.signal, async () => {
      const sample = connection.collection.aggregate(stages, { ...aggregateOptions(options), promoteValues: false });
      for await (const document of sample) shape.add(document);
    });
    const fields = new Map([...shape.fields, ...hints].map((field) => [field.name, field]));
    if (fields.size === 0) throw nothingToInfer(connection.name);
    return new StructType([...fields.values()]);
  },

  async resolveSchema({ schema }) {
    // Refuses the types that nothing can be read as.
    documentDecoder(schema.fields, () => {});
    return schema.asNullable();
  },

  async newScanBuilder(request, context) {
    const { options } = request;
    const { connection, description, pipeline } = await openSource(request, context);
    const traits = {
      hasCollation: (description.options?.collation?.locale ?? "simple") !== "simple",
      nullsMismatches: options.mode === "PERMISSIVE",
    };
    let job: Job = { fields: request.schema.fields, filters: [], traits };
    return {
      pushFilters(filters) {
        job = { ...job, filters: filters.filter((filter) => queryFor(filter, traits)) };
        return filters.map((filter) => (job.filters.includes(filter) ? "inexact" : "unsupported"));
      },
      pruneColumns({ fields }) {
        job = { ...job, fields };
      },
      pushLimit(limit) {
        // The server would count the rows that are then dropped.
        if (options.mode !== "DROPMALFORMED") job = { ...job, limit };
      },
      build: () =>
        connection.interruptibly(context.signal, async () => {
          const { collection } = connection;
          // A view or a time series has no index on `_id`.
          const isPlain = description.type === "collection" && canBeSplit(pipeline);
          const size = isPlain ? await sizeOf(collection) : undefined;
          const splits = size && job.limit === undefined && options.partitioner.endsWith("SamplePartitioner");
          return {
            schema: new StructType(job.fields),
            job,
            partitions: splits ? await planRanges(collection, size.bytes, options) : [{}],
            statistics: size && { bytes: size.bytes },
            explain: { Collection: connection.name },
          };
        }),
    };
  },

  read: (job, range, task) => recordBatches(job.fields, readRange(job, range, task)),
};
