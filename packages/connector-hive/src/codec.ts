import { gunzipSync, inflateSync } from "node:zlib";
import type { Limit } from "@headwater/core";
import { hadoopCodec } from "@headwater/files";
import { unreadable } from "./errors.js";

const PART = "Unpacked, a block";

/** Packs and unpacks the parts of a file, each of which is a whole stream of one of Hadoop's codecs. */
export interface Codec {
  readonly className: string;
  pack(bytes: Buffer): Promise<Buffer>;
  /** Throws if the result would be longer than `limit`. */
  unpack(bytes: Buffer, limit: Limit): Promise<Buffer>;
}

/** A stream for each record would cost more than its unpacking. */
const AT_ONCE: Partial<Record<string, typeof inflateSync>> = { gzip: gunzipSync, deflate: inflateSync };

async function* once(bytes: Uint8Array) {
  yield bytes;
}

async function gather(chunks: AsyncIterable<Uint8Array>, limit?: Limit): Promise<Buffer> {
  const copies: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    limit?.check(PART, length);
    copies.push(Buffer.from(chunk));
  }
  return copies.length === 1 ? copies[0] : Buffer.concat(copies);
}

/** By a value of `compression` or a class name. */
export function findCodec(name: string | undefined): Codec | undefined {
  const codec = name === undefined ? undefined : hadoopCodec(name);
  return (
    codec && {
      className: codec.className,
      pack: (bytes) => gather(codec.compress(once(bytes))),
      async unpack(bytes, limit) {
        try {
          return (
            AT_ONCE[codec.name]?.(bytes, { maxOutputLength: limit.most }) ??
            gather(codec.decompress(once(bytes)), limit)
          );
        } catch (error) {
          throw (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE" ? limit.exceeded(PART) : error;
        }
      },
    }
  );
}

export function codecInHeader(className: string, path: string): Codec {
  const codec = findCodec(className);
  if (codec) return codec;
  const remedy = "Write it again with deflate, gzip, bzip2, lz4, snappy or zstd.";
  throw unreadable(path, `its codec ${JSON.stringify(className.slice(0, 100))} is not supported. ${remedy}`);
}
