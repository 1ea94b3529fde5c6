// How the rows of a block are compressed.
import type { Context, Limit } from "@headwater/core";
import { hadoopCodec } from "@headwater/files";
import { snappyLength } from "@headwater/kernels";
import { unknownCodec } from "../errors.js";

export interface Codec {
  /** As a file's header has it. */
  readonly name: string;
  compress(bytes: Uint8Array, conf: Context["conf"]): Promise<Uint8Array>;
  /** Throws a plain error if the block is damaged. */
  decompress(block: Uint8Array, limit: Limit): Promise<Uint8Array>;
}

const zlib = () => process.getBuiltinModule("node:zlib");
const blockCodec = async (name: "snappy" | "zstd") => (await import("@headwater/kernels/codecs")).loadBlockCodec(name);
const BLOCK = "Unpacked, a block";

async function gather(chunks: AsyncIterable<Uint8Array>, limit?: Limit): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    limit?.check(BLOCK, length);
    parts.push(new Uint8Array(chunk));
  }
  return parts.length === 1 ? parts[0] : Buffer.concat(parts);
}

function viaStream(name: string, direction: "compress" | "decompress") {
  async function* once(bytes: Uint8Array) {
    yield bytes;
  }
  return (bytes: Uint8Array, limit?: Limit) => {
    const codec = hadoopCodec(name);
    if (!codec) throw unknownCodec(name, []);
    return gather(codec[direction](once(bytes)), limit);
  };
}

const CHECKSUM_BYTES = 4;

const snappy: Codec = {
  name: "snappy",
  async compress(bytes) {
    const checksum = Buffer.alloc(CHECKSUM_BYTES);
    checksum.writeUInt32BE(zlib().crc32(bytes));
    return Buffer.concat([(await blockCodec("snappy")).compress(bytes), checksum]);
  },
  async decompress(block, limit) {
    const packed = block.subarray(0, -CHECKSUM_BYTES);
    const length = snappyLength(packed);
    if (length === undefined) throw new Error("it claims an impossible length");
    limit.check(BLOCK, length);
    const bytes = Buffer.allocUnsafeSlow(length);
    if ((await blockCodec("snappy")).decompress(packed, bytes) !== length) throw new Error("its data is not valid");
    if (zlib().crc32(bytes) !== Buffer.from(block.subarray(packed.length)).readUInt32BE())
      throw new Error("its checksum is wrong");
    return bytes;
  },
};

export const CODECS: readonly Codec[] = [
  { name: "null", compress: async (bytes) => bytes, decompress: async (block) => block },
  snappy,
  {
    name: "deflate",
    compress: async (bytes, conf) =>
      zlib().deflateRawSync(bytes, { level: Number(conf["spark.sql.avro.deflate.level"] ?? -1) }),
    async decompress(block, limit) {
      try {
        return zlib().inflateRawSync(block, { maxOutputLength: limit.most });
      } catch (error) {
        throw (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE" ? limit.exceeded(BLOCK) : error;
      }
    },
  },
  {
    name: "bzip2",
    compress: (bytes) => viaStream("bzip2", "compress")(bytes),
    decompress: viaStream("bzip2", "decompress"),
  },
  {
    name: "xz",
    compress: async (bytes) => (await import("../write/xz.js")).compressXz(bytes),
    async decompress(block, limit) {
      const { XzReadableStream } = (await import("xz-decompress")).default;
      return gather(new XzReadableStream(new Blob([new Uint8Array(block)]).stream()), limit);
    },
  },
  {
    name: "zstandard",
    compress: async (bytes) => (await blockCodec("zstd")).compress(bytes),
    decompress: viaStream("zstd", "decompress"),
  },
];

const optionValue = ({ name }: Codec) => (name === "null" ? "uncompressed" : name);

export function chooseCodec(compression: string | undefined, conf: Context["conf"]): Codec {
  const name = compression ?? conf["spark.sql.avro.compression.codec"] ?? "snappy";
  const codec = CODECS.find((candidate) => optionValue(candidate) === name.toLowerCase());
  if (!codec) throw unknownCodec(name, CODECS.map(optionValue));
  return codec;
}
