// header  "SEQ" 6, key class, value class, compressed, in blocks, [codec class], metadata, sync
// record  int length, int key length, key, value (packed, if the file is compressed)
// block   marker, count, then four packed parts, each after its length: key lengths, keys, value lengths, values
// Hive ignores the keys. A value is a row of delimited text.
import type { ColumnBatch, StructType, TaskContext } from "@headwater/core";
import type { DecodeRequest, FileSplit } from "@headwater/files";
import { type Codec, codecInHeader, findCodec } from "./codec.js";
import { finishHeader, Records, reportingDamage } from "./container.js";
import { type ByteString, delimitersOf } from "./delimiters.js";
import { unreadable, wrongFormat } from "./errors.js";
import type { Options } from "./options.js";
import { rowFormatter } from "./text-format.js";
import { rowParser } from "./text-parse.js";
import { Input, Output } from "./writable.js";

type ValueReader = (input: Input) => ByteString;

const MAGIC = "SEQ\x06";
const TEXT = "org.apache.hadoop.io.Text";
const BYTES = "org.apache.hadoop.io.BytesWritable";
const VALUE_READERS = new Map<string, ValueReader>([
  [TEXT, (input) => input.text()],
  [BYTES, (input) => input.byteString(input.int())],
]);
const EMPTY_KEY_BYTES = 4;
const BATCH_BYTES = 2 ** 20;
const SYNC_INTERVAL = 100 * 2 ** 10;

function parseHeader(input: Input, path: string) {
  if (input.left < MAGIC.length || input.byteString(MAGIC.length) !== MAGIC) {
    throw wrongFormat(path, "a SequenceFile of version 6");
  }
  input.text();
  const valueClass = input.text();
  const readValue = VALUE_READERS.get(valueClass);
  if (!readValue) {
    const found = JSON.stringify(valueClass.slice(0, 100));
    throw unreadable(path, `its values are ${found}, and rows must be Text or BytesWritable. Check fileFormat.`);
  }
  const [isCompressed, hasBlocks] = [input.byte() !== 0, input.byte() !== 0];
  return { readValue, hasBlocks, codec: isCompressed ? codecInHeader(input.text(), path) : undefined };
}

function wholeValue(bytes: Buffer, readValue: ValueReader): ByteString {
  const input = new Input(bytes);
  const row = readValue(input);
  if (input.left > 0) throw new RangeError("a row is shorter than its record");
  return row;
}

async function readRecord(records: Records, readValue: ValueReader, codec?: Codec): Promise<ByteString[]> {
  const lengths = await records.take(8);
  const keyLength = lengths.readInt32BE(4);
  records.skip(keyLength);
  const stored = await records.take(lengths.readInt32BE(0) - keyLength);
  return [wholeValue(codec ? await codec.unpack(stored, records.limit) : stored, readValue)];
}

async function readBlock(records: Records, readValue: ValueReader, codec: Codec): Promise<ByteString[]> {
  const part = async () => new Input(await codec.unpack(await records.take(await records.varInt()), records.limit));
  const count = await records.varInt();
  records.skip(await records.varInt());
  records.skip(await records.varInt());
  const lengths = await part();
  const values = await part();
  const rows: ByteString[] = [];
  while (lengths.left > 0) rows.push(wholeValue(values.take(lengths.varInt()), readValue));
  if (rows.length !== count) throw new RangeError(`a block claims ${count} rows, and has ${rows.length}`);
  return rows;
}

async function* batchesOf(split: FileSplit, request: DecodeRequest, task: TaskContext<Options>) {
  const { path } = split.file;
  const { header, records } = await Records.open(split, (input) => parseHeader(input, path), BATCH_BYTES, task);
  const { readValue, hasBlocks, codec } = header;
  const parse = rowParser(request, delimitersOf(task.options), path, task);
  let rows: ByteString[] = [];
  let bytes = 0;
  while (await records.next()) {
    const read = hasBlocks && codec ? readBlock(records, readValue, codec) : readRecord(records, readValue, codec);
    for (const row of await read) {
      rows.push(row);
      bytes += row.length + 8;
      if (bytes < BATCH_BYTES) continue;
      yield parse(rows);
      rows = [];
      bytes = 0;
    }
  }
  if (rows.length > 0) yield parse(rows);
}

export const decode = (split: FileSplit, request: DecodeRequest, task: TaskContext<Options>) =>
  reportingDamage(split, batchesOf(split, request, task));

async function* writeRecords(groups: AsyncIterable<ByteString[]>, marker: Buffer) {
  const output = new Output();
  for await (const rows of groups) {
    for (const row of rows) {
      if (output.length >= SYNC_INTERVAL) {
        yield output.drain();
        output.bytes(marker);
      }
      const start = output.length;
      output.int(0).int(EMPTY_KEY_BYTES).int(0).text(row);
      output.setInt(start, output.length - start - 8);
    }
  }
  yield output.drain();
}

async function* writeBlocks(groups: AsyncIterable<ByteString[]>, marker: Buffer, codec: Codec) {
  const parts = Array.from({ length: 4 }, () => new Output());
  const [keyLengths, keys, valueLengths, values] = parts;
  async function block() {
    const output = new Output().bytes(marker).varInt(keys.length / EMPTY_KEY_BYTES);
    for (const part of parts) {
      const packed = await codec.pack(part.drain());
      output.varInt(packed.length).bytes(packed);
    }
    return output.drain();
  }
  for await (const rows of groups) {
    for (const row of rows) {
      const start = values.length;
      keyLengths.varInt(EMPTY_KEY_BYTES);
      keys.int(0);
      valueLengths.varInt(values.text(row).length - start);
      if (keys.length + values.length >= BATCH_BYTES) yield await block();
    }
  }
  if (keys.length > 0) yield await block();
}

export async function* encode(batches: AsyncIterable<ColumnBatch>, schema: StructType, task: TaskContext<Options>) {
  const codec = findCodec(task.options.compression);
  const header = new Output().byteString(MAGIC).text(BYTES).text(TEXT);
  if (codec) header.byte(1).byte(1).text(codec.className);
  else header.byte(0).byte(0);
  const marker = finishHeader(header, {});
  yield header.drain();
  const format = rowFormatter(schema, task);
  async function* groups() {
    for await (const batch of batches) yield format(batch);
  }
  yield* codec ? writeBlocks(groups(), marker, codec) : writeRecords(groups(), marker);
}
