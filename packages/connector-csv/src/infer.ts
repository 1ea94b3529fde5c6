import { type Context, type DataType, StructType, type TaskContext } from "@headwater/core";
import { type FileInferRequest, type FileSplit, type InputFile, rowSampler, zoneOf } from "@headwater/files";
import { wholeRecords } from "./boundaries.js";
import { headersDiffer, mixedLineEnds, namesMissing, zerosDropped } from "./errors.js";
import { checkSeparator, columnNames, firstRecord, foldingOf, opensFile } from "./header.js";
import { STRING, TypeRules, UNKNOWN } from "./infer-types.js";
import { type Loss, lossOf } from "./losses.js";
import type { ReadOptions } from "./options.js";
import { ColumnParsers, digitsParser } from "./parsers.js";
import { RowTable, type TextRecord } from "./row-table.js";

/** The most files whose headers are compared, so that planning stays quick on a large folder. */
const COMPARED_HEADERS = 32;

interface InspectJob {
  readonly names: readonly string[];
  /** The text of the header from which the names came. */
  readonly header?: string;
}

interface Findings {
  readonly types: readonly DataType[];
  /** For each column, a value such as `007`, or else the empty text. */
  readonly padded: readonly string[];
  /** For each column, what a numeric type would lose. */
  readonly losses: readonly Loss[];
}

const NUMBER_KINDS = ["int", "bigint", "decimal", "double"];
const [CR, ZERO, NINE] = [13, 48, 57];

function paddedValue(table: RowTable, spans: number): string {
  const { memory, words, rows } = table;
  for (let row = 0, at = spans >>> 2; row < rows; row++, at += 2) {
    const start = words[at];
    if (memory[start] !== ZERO || words[at + 1] - start < 2) continue;
    if (memory[start + 1] >= ZERO && memory[start + 1] <= NINE) return table.textOf(spans, row);
  }
  return "";
}

function hasRowEndingInReturn({ memory, words, rows, rowSpans }: RowTable): boolean {
  for (let row = 0; row < rows; row++) if (memory[words[(rowSpans >>> 2) + 2 * row + 1] - 1] === CR) return true;
  return false;
}

/** Finds the types of one split's columns. The kernel passes over the values that the type so far can hold. */
export async function inspect(planned: FileSplit, job: unknown, task: TaskContext<ReadOptions>): Promise<Findings> {
  const { names, header } = job as InspectJob;
  const { options } = task;
  const rules = new TypeRules(options, task.conf);
  const isSampled = rowSampler(options.samplingRatio, task.taskIndex);
  const types = names.map(() => UNKNOWN);
  const padded = names.map(() => "");
  const losses = names.map((): Loss => "nothing");
  const split = await wholeRecords(planned, options);
  if (!split) return { types, padded, losses };
  const table = new RowTable(split, options, task, { names, wanted: [...names.keys()], checksAll: true });
  try {
    const parsers = new ColumnParsers(table, options, zoneOf(options, task.conf));
    if (header !== undefined && (await opensFile(split, options, task))) {
      // Spark leaves out the lines that equal the first header, so another header counts as values.
      const isHeader = (record?: TextRecord) => options.multiLine || record?.text === header;
      if (isHeader(await table.first(isHeader))) isSampled?.();
    }
    while (types.some((type) => type !== STRING) && (await table.fill())) {
      if (options.multiLine && hasRowEndingInReturn(table)) task.warn(mixedLineEnds(split.file.path));
      if (isSampled) table.keep(isSampled);
      const scratch = table.kernel.allocate(table.rows * 8);
      for (const [index, spans] of table.columns.entries()) {
        for (let row = 0; row < table.rows && types[index] !== STRING; row++) {
          const type = types[index];
          const parser = type.kind === "decimal" ? digitsParser(type.precision) : parsers.parserOf(type);
          row = parsers.convert(parser, spans, row, scratch, scratch);
          if (row === table.rows || (!options.multiLine && table.textOf(table.rowSpans, row) === header)) continue;
          types[index] = rules.widen(type, table.textOf(spans, row));
        }
        if (!NUMBER_KINDS.includes(types[index].kind)) continue;
        if (options.losslessTypes) losses[index] = lossOf(table, spans, options, losses[index]);
        else padded[index] ||= paddedValue(table, spans);
        if (losses[index] === "spelling") types[index] = STRING;
      }
    }
    return { types, padded, losses };
  } finally {
    table.close();
  }
}

async function compareHeaders(
  files: readonly InputFile[],
  names: readonly string[],
  options: ReadOptions,
  context: Context,
): Promise<void> {
  const fold = foldingOf(context);
  const step = Math.ceil(files.length / COMPARED_HEADERS);
  for (let index = files.length - 1; index >= 0; index -= step) {
    const record = await firstRecord(files[index], options, context);
    const own = record ? columnNames(record.tokens, options, context) : names;
    if (own.length !== names.length || own.some((name, position) => fold(name) !== fold(names[position]))) {
      return context.warn(headersDiffer(files[index].path, own, names));
    }
  }
}

export async function inferSchema(request: FileInferRequest<ReadOptions>, context: Context): Promise<StructType> {
  const { options, files } = request;
  for (const [index, file] of files.entries()) {
    const first = await firstRecord(file, options, context);
    if (first === undefined) continue;
    checkSeparator(file.path, first, options, context);
    const names = columnNames(first.tokens, options, context);
    const unnamed = options.header ? first.tokens.slice(0, names.length).filter((token) => !token).length : 0;
    if (unnamed * 2 > names.length) context.warn(namesMissing(file.path, first.text));
    if (options.header && options.enforceSchema) await compareHeaders(files.slice(index + 1), names, options, context);
    let types = names.map(() => UNKNOWN);
    if (options.inferSchema) {
      const rules = new TypeRules(options, context.conf);
      const job: InspectJob = options.header ? { names, header: first.text } : { names };
      const findings = (await request.inspect(job)) as Findings[];
      for (const found of findings) types = types.map((type, at) => rules.merge(type, found.types[at]));
      for (const [at, { kind }] of types.entries()) {
        if (kind === "double" && findings.some(({ losses }) => losses[at] === "digits")) types[at] = STRING;
        const example = findings.find(({ padded }) => padded[at])?.padded[at];
        if (example && NUMBER_KINDS.includes(kind)) context.warn(zerosDropped(names[at], example));
      }
    }
    return new StructType(
      names.map((name, at) => ({ name, type: types[at].kind === "void" ? STRING : types[at], nullable: true })),
    );
  }
  return new StructType();
}
