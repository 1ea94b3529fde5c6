import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import type { DataType, StoredValue } from "@headwater/core";
import { isOrderable } from "@headwater/core/internal";
import { BIGINT, BINARY, constantOf, INT, STRING } from "../signature.js";
import { murmur3, xxhash64 } from "./hash-algorithms.js";
import { bufferOf, inGroup, native, type Scalar } from "./translation.js";

const SEED = 42;
/** Spark hashes a decimal of up to this many digits as a BIGINT. */
const LONG_DIGITS = 18;

/** The fewest big-endian bytes that hold a number with its sign. */
function signedBytes(value: bigint): Buffer {
  let size = 1;
  while (BigInt.asIntN(8 * size, value) !== value) size++;
  return Buffer.from(
    BigInt.asUintN(8 * size, value)
      .toString(16)
      .padStart(2 * size, "0"),
    "hex",
  );
}

/** The runs of bytes that Spark hashes for a value, each with the hash so far as its seed. */
function hashedBytes(type: DataType, value: StoredValue): Buffer[] {
  if (value === null) return [];
  if (type.kind === "array") return (value as StoredValue[]).flatMap((item) => hashedBytes(type.element, item));
  if (type.kind === "struct")
    return (value as StoredValue[]).flatMap((item, at) => hashedBytes(type.fields[at].type, item));
  if (type.kind === "string" || type.kind === "binary") return [bufferOf(value as string | Uint8Array)];
  if (type.kind === "decimal" && type.precision > LONG_DIGITS) return [signedBytes(value as bigint)];
  if (typeof value === "bigint") return [Buffer.from(BigInt64Array.of(value).buffer)];
  const Numbers = type.kind === "double" ? Float64Array : type.kind === "float" ? Float32Array : Int32Array;
  // Zero and NaN each have several forms, which must hash alike.
  return [Buffer.from(Numbers.of(Number.isNaN(value) ? Number.NaN : Number(value) + 0).buffer)];
}

const ofValues = <Hash extends number | bigint>(
  name: string,
  about: string,
  gives: DataType,
  seed: Hash,
  mix: (bytes: Buffer, seed: Hash) => Hash,
): Scalar => ({
  names: [name],
  operands: "value, …",
  about,
  takes: ["any"],
  rest: "any",
  prepare(args, site) {
    if (args.every(({ type }) => isOrderable(type))) return args;
    throw site.mismatch("HASH_MAP_TYPE", "equal maps may hash differently. Hash their sorted entries.");
  },
  gives,
  nullable: false,
  seesNulls: true,
  compute:
    ({ args }) =>
    (...values: StoredValue[]) =>
      values.flatMap((value, at) => hashedBytes(args[at].type, value)).reduce((hash, bytes) => mix(bytes, hash), seed),
});

const ofBytes = { operands: "bytes", takes: [BINARY], gives: STRING };

export const hashFunctions = inGroup("Hash and bits", [
  { names: ["md5"], about: "The MD5 digest in hexadecimal.", ...ofBytes, sql: native("md5") },
  { names: ["sha1", "sha"], about: "The SHA-1 digest in hexadecimal.", ...ofBytes, sql: native("sha1") },
  {
    names: ["sha2"],
    operands: "bytes, bits",
    about: "The SHA-2 digest of 224, 256, 384 or 512 bits in hexadecimal. 0 means 256, and any other size gives null.",
    takes: [BINARY, INT],
    gives: STRING,
    nullable: true,
    sql: ([bytes], { args }) => (constantOf(args[1]) === 256 ? `sha256(${bytes})` : undefined),
    compute: () => (bytes: Uint8Array, bits: number) =>
      [0, 224, 256, 384, 512].includes(bits)
        ? createHash(`sha${bits || 256}`)
            .update(bytes)
            .digest("hex")
        : null,
  },
  {
    names: ["crc32"],
    about: "The CRC-32 checksum.",
    ...ofBytes,
    gives: BIGINT,
    compute: () => (bytes: Uint8Array) => BigInt(crc32(bytes)),
  },
  ofValues<number>("hash", "Spark's 32-bit Murmur3 hash of the values.", INT, SEED, murmur3),
  ofValues("xxhash64", "Spark's 64-bit xxHash of the values.", BIGINT, BigInt(SEED), xxhash64),
]);
