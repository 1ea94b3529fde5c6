import type { ColumnBatch, StructType, TaskContext } from "@headwater/core";
import { type DecodeRequest, type FileSplit, LineChunks } from "@headwater/files";
import { delimitersOf } from "./delimiters.js";
import type { Options } from "./options.js";
import { rowFormatter } from "./text-format.js";
import { rowParser } from "./text-parse.js";

export async function* decode(split: FileSplit, request: DecodeRequest, task: TaskContext<Options>) {
  const delimiters = delimitersOf(task.options);
  const parse = rowParser(request, delimiters, split.file.path, task);
  let memory = Buffer.alloc(0);
  // This character set gives each byte a character of its own.
  const chunks = new LineChunks(split, { encoding: "ISO-8859-1" }, task, (length) => {
    if (memory.length < length) memory = Buffer.allocUnsafeSlow(length);
    return memory.subarray(0, length);
  });
  for (let length = await chunks.next(); length > 0; length = await chunks.next()) {
    const rows = memory.toString("utf8", 0, length).split(/\r\n?|\n/);
    if (rows.at(-1) === "") rows.pop();
    yield parse(rows);
  }
}

export async function* encode(batches: AsyncIterable<ColumnBatch>, schema: StructType, task: TaskContext<Options>) {
  const format = rowFormatter(schema, task);
  for await (const batch of batches) {
    if (batch.length > 0) yield Buffer.from(`${format(batch).join("\n")}\n`, "latin1");
  }
}
