// The functions through which DuckDB calls JavaScript. It cannot drop a function, so a database has a few general
// ones, whose first operand is the number of what a running query wants.
import duckdb, { type Connection, type DataChunk, type Vector } from "@duckdb/node-bindings";
import { type ColumnBatch, type DataType, readColumn } from "@headwater/core";
import type { HostCall } from "../translate/translator.js";
import { duckType } from "../types.js";
import { logicalType } from "../vectors/logical-type.js";
import { readChunk } from "../vectors/read.js";
import { NO_COLUMN, writeVector } from "../vectors/write.js";

/** Batches that DuckDB can scan, as the columns `c0`, `c1`, … */
export interface Feed {
  readonly types: readonly DataType[];
  /** An estimate, by which DuckDB orders its joins. */
  readonly rows: number;
  /** A scan asks for each in turn, until there is none. None may be empty, which DuckDB would take for the end. */
  batchAt(index: number): ColumnBatch | undefined;
}

/** The query to which a callback belongs. */
export interface Owner {
  /** Only an error's text can pass through DuckDB, so the error itself is handed over here. */
  fail(error: unknown): void;
}

interface Cursor {
  readonly id: number;
  batch?: ColumnBatch;
  next: number;
  row: number;
}

const NUMBER: DataType = { kind: "int" };
const VECTOR_ROWS = duckdb.vector_size();
const FAILED = "A call of JavaScript failed.";

export const columnName = (index: number) => `c${index}`;

function fill(chunk: DataChunk, feed: Feed, cursor: Cursor): void {
  if (cursor.row === (cursor.batch?.length ?? 0)) [cursor.batch, cursor.row] = [feed.batchAt(cursor.next++), 0];
  const [{ batch }, { types }] = [cursor, feed];
  const count = batch ? Math.min(VECTOR_ROWS, batch.length - cursor.row) : 0;
  for (let index = 0; batch && index < types.length; index++) {
    const vector = duckdb.data_chunk_get_vector(chunk, index);
    writeVector(vector, types[index], batch.columns[index] ?? NO_COLUMN, cursor.row, count);
  }
  duckdb.data_chunk_set_size(chunk, count);
  cursor.row += count;
}

export class Callbacks {
  readonly #connection: Connection;
  readonly #feeds = new Map<number, { owner: Owner; target: Feed }>();
  readonly #calls = new Map<number, { owner: Owner; target: HostCall }>();
  readonly #functionNames = new Map<string, string>();
  #nextId = 0;

  /** The connection must run no query, since registering a function would wait for it. */
  constructor(connection: Connection) {
    this.#connection = connection;
    const scan = duckdb.create_table_function();
    duckdb.table_function_set_name(scan, "headwater_feed");
    duckdb.table_function_add_parameter(scan, logicalType(NUMBER));
    duckdb.table_function_set_bind(scan, (info) => {
      const id = duckdb.get_int32(duckdb.bind_get_parameter(info, 0));
      const { types = [], rows = 0 } = this.#feeds.get(id)?.target ?? {};
      for (const [at, type] of types.entries()) duckdb.bind_add_result_column(info, columnName(at), logicalType(type));
      duckdb.bind_set_cardinality(info, rows, false);
      duckdb.bind_set_bind_data(info, { id });
    });
    duckdb.table_function_set_init(scan, (info) => {
      duckdb.init_set_init_data(info, { ...duckdb.init_get_bind_data(info), next: 0, row: 0 });
    });
    duckdb.table_function_set_function(scan, (info, chunk) => {
      const cursor = duckdb.function_get_init_data(info) as Cursor;
      if (!attempt(this.#feeds.get(cursor.id), (feed) => fill(chunk, feed, cursor))) {
        duckdb.function_set_error(info, FAILED);
      }
    });
    duckdb.register_table_function(connection, scan);
    duckdb.destroy_table_function_sync(scan);
  }

  /** What follows FROM. */
  feedSql(owner: Owner, feed: Feed): string {
    this.#feeds.set(this.#nextId, { owner, target: feed });
    return `headwater_feed(${this.#nextId++})`;
  }

  hostSql(owner: Owner, call: HostCall, operands: readonly string[]): string {
    this.#calls.set(this.#nextId, { owner, target: call });
    return `${this.#functionFor(call)}(${[`CAST(${this.#nextId++} AS INTEGER)`, ...operands].join(", ")})`;
  }

  forget(owner: Owner): void {
    for (const entries of [this.#feeds, this.#calls]) {
      for (const [id, entry] of entries) if (entry.owner === owner) entries.delete(id);
    }
  }

  #functionFor({ result, volatile }: HostCall): string {
    const key = `${duckType(result)} ${volatile}`;
    const known = this.#functionNames.get(key);
    if (known) return known;
    const name = `headwater_call_${this.#functionNames.size}`;
    const scalar = duckdb.create_scalar_function();
    duckdb.scalar_function_set_name(scalar, name);
    duckdb.scalar_function_set_varargs(scalar, duckdb.create_logical_type(duckdb.Type.ANY));
    duckdb.scalar_function_set_return_type(scalar, logicalType(result));
    duckdb.scalar_function_set_special_handling(scalar);
    if (volatile) duckdb.scalar_function_set_volatile(scalar);
    duckdb.scalar_function_set_function(scalar, (info, input, output) => {
      if (!this.#call(input, output)) duckdb.scalar_function_set_error(info, FAILED);
    });
    duckdb.register_scalar_function(this.#connection, scalar);
    duckdb.destroy_scalar_function_sync(scalar);
    this.#functionNames.set(key, name);
    return name;
  }

  #call(input: DataChunk, output: Vector): boolean {
    const { length, columns } = readChunk(input, [NUMBER]);
    if (length === 0) return true;
    const [id] = readColumn(NUMBER, { ...columns[0], length: 1 });
    return attempt(this.#calls.get(id as number), ({ operands, result, run }) => {
      writeVector(output, result, run(readChunk(input, operands, 1)), 0, length);
    });
  }
}

function attempt<Target>(entry: { owner: Owner; target: Target } | undefined, use: (target: Target) => void): boolean {
  try {
    if (entry) use(entry.target);
    return entry !== undefined;
  } catch (error) {
    entry?.owner.fail(error);
    return false;
  }
}

export const isCallbackFailure = (message: string) => message.includes(FAILED);
