// Reads some of the columns in a message's body.
import type { Limit } from "@headwater/core";
import type { InputFile } from "@headwater/files";
import type { Data } from "apache-arrow/data";
import type { BufferRegion, Message, RecordBatch } from "apache-arrow/ipc/metadata/message";
import { Field } from "apache-arrow/schema";
import { DataType } from "apache-arrow/type";
import type { Vector } from "apache-arrow/vector";
import { VectorLoader } from "apache-arrow/visitor/vectorloader";
import { checkBuffers } from "./checks.js";
import { unpack } from "./compression.js";
import { type Located, readBytes } from "./messages.js";

const NO_BYTES = new Uint8Array(0);
/** Buffers within this many bytes of the first are fetched in one read, and then copied apart. */
const NEAR_BYTES = 2 ** 16;

/** What the messages of a file share. */
export interface Source {
  readonly file: InputFile;
  readonly limit: Limit;
  readonly dictionaries: Map<number, Vector>;
}

/** Knows which buffers belong to which type, and asks for each one's bytes. */
class Loader extends VectorLoader {
  readonly #bytesOf: (region: BufferRegion) => Uint8Array | undefined;

  constructor(
    header: RecordBatch,
    { version }: Message,
    source: Source,
    bytesOf: (region: BufferRegion) => Uint8Array | undefined,
  ) {
    super(NO_BYTES, header.nodes, header.buffers, source.dictionaries, version, header.variadicBufferCounts);
    this.#bytesOf = bytesOf;
  }

  /** Before version 5 of the metadata a union has a buffer more. Only `visitUnion` knows, and the library bypasses it. */
  override visit<Type extends DataType>(node: Field<Type> | Type): Data<Type> {
    const type = node instanceof Field ? node.type : node;
    return DataType.isUnion(type) ? (this.visitUnion(type) as unknown as Data<Type>) : super.visit(type);
  }

  protected override nextFieldNode() {
    const node = super.nextFieldNode();
    if (!node) throw new Error("a column is missing");
    return node;
  }

  protected override readData(_type: DataType, region = this.nextBufferRange()): Uint8Array {
    if (!region) throw new Error("a buffer is missing");
    return this.#bytesOf(region) ?? NO_BYTES;
  }
}

/** Neighbouring regions, which cost less to read together. */
function runsOf(regions: readonly BufferRegion[]): { start: number; end: number; members: BufferRegion[] }[] {
  const runs: ReturnType<typeof runsOf> = [];
  for (const region of regions.toSorted((left, right) => left.offset - right.offset)) {
    const [run, end] = [runs.at(-1), region.offset + region.length];
    if (run && end - run.start <= NEAR_BYTES) {
      run.end = Math.max(run.end, end);
      run.members.push(region);
    } else {
      runs.push({ start: region.offset, end, members: [region] });
    }
  }
  return runs;
}

/** The columns at the positions `wanted`. The buffers of the others are not unpacked, and only small ones are read. */
export async function readBody(
  source: Source,
  { message, bodyStart }: Located,
  header: RecordBatch,
  types: readonly DataType[],
  wanted: readonly number[],
): Promise<Data[]> {
  if (wanted.length === 0) return [];
  const regions: BufferRegion[][] = [];
  const survey = new Loader(header, message, source, (region) => void regions[regions.length - 1].push(region));
  for (const type of types) {
    regions.push([]);
    survey.visit(type);
  }
  const needed = wanted.flatMap((position) => regions[position]);
  if (needed.some(({ offset, length }) => offset < 0 || length < 0 || offset + length > message.bodyLength)) {
    throw new Error("a buffer lies outside its batch");
  }
  const buffers = new Map<BufferRegion, Uint8Array>();
  for (const { start, end, members } of runsOf(needed)) {
    const run = await readBytes(source.file, bodyStart + start, end - start);
    for (const region of members) {
      const at = region.offset - start;
      const stored = members.length === 1 ? run : Buffer.from(run.buffer.slice(at, at + region.length));
      const bytes = header.compression ? await unpack(header.compression.type, stored, source.limit) : stored;
      buffers.set(region, new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length));
    }
  }
  const loader = new Loader(header, message, source, (region) => buffers.get(region));
  const columns = types.map((type): Data => loader.visit(type));
  for (const position of wanted) checkBuffers(columns[position], header.length);
  return wanted.map((position) => columns[position]);
}
