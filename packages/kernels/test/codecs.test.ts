import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { loadBlockCodec, packedBound } from "../src/codecs.js";

const repetitive = fc
  .array(fc.tuple(fc.uint8Array({ maxLength: 300, size: "max" }), fc.constantFrom(1, 2, 30, 500)), { maxLength: 8 })
  .map((runs) => Buffer.concat(runs.flatMap(([bytes, times]) => Array(times).fill(bytes))));

async function unpack(name, block, capacity = 100) {
  const target = new Uint8Array(capacity);
  const length = (await loadBlockCodec(name)).decompress(Uint8Array.from(block), target);
  return length === undefined ? undefined : [...target.subarray(0, length)];
}

describe.each(["snappy", "lz4", "lzo", "zstd"])("%s", (name) => {
  test("any bytes make the round trip, into a buffer of their size or more but no less", async () => {
    const { compress, decompress } = await loadBlockCodec(name);
    const survives = (bytes, spare) => {
      const block = compress(bytes);
      const target = Buffer.alloc(bytes.length + spare);
      expect(block.length).toBeLessThanOrEqual(packedBound(name, bytes.length));
      expect(decompress(block, target)).toBe(bytes.length);
      expect(bytes.equals(target.subarray(0, bytes.length))).toBe(true);
      if (bytes.length > 0) expect(decompress(block, target.subarray(0, bytes.length - 1))).toBeUndefined();
    };
    fc.assert(fc.property(repetitive, fc.constantFrom(0, 1, 1000), survives), { seed: 1 });
    expect(compress(new Uint8Array(100_000)).length).toBeLessThan(5000);
  });

  test("a changed block never gives the bytes of an earlier one", async () => {
    const { compress, decompress } = await loadBlockCodec(name);
    const text = Buffer.from(Array.from({ length: 400 }, (_, index) => (index * index) % 1009).join());
    const block = compress(text);
    const target = Buffer.alloc(2 * text.length);
    const unpackAfter = (filler, changed) => {
      decompress(compress(Buffer.alloc(target.length, filler)), target);
      return target.toString("latin1", 0, decompress(changed, target) ?? 0);
    };
    const isSelfContained = (place, byte) => {
      const changed = block.with(place, byte);
      return unpackAfter(1, changed) === unpackAfter(2, changed);
    };
    fc.assert(fc.property(fc.nat(block.length - 1), fc.nat(255), isSelfContained), { seed: 1, numRuns: 3000 });
  });
});

test("snappy unpacks a 64-bit counter, wherever it starts and ends", async () => {
  const { compress, decompress } = await loadBlockCodec("snappy");
  const survives = (first, length, before) => {
    const counter = BigUint64Array.from({ length }, (_, index) => first + BigInt(index));
    const bytes = Buffer.concat([before, Buffer.from(counter.buffer)]);
    const target = Buffer.alloc(bytes.length);
    return decompress(compress(bytes), target) === bytes.length && bytes.equals(target);
  };
  const first = fc.bigInt(0n, 2n ** 63n);
  fc.assert(fc.property(first, fc.nat(1000), fc.uint8Array({ maxLength: 9 }), survives), { seed: 1 });
});

test("snappy refuses a counter that starts before its output or runs past it", async () => {
  const steps = Array.from({ length: 40 }, (_, index) => [0x0d, 8, 0, index]).flat();
  const start = [28, 1, 2, 3, 4, 5, 6, 7, 8];
  expect((await unpack("snappy", [200, 2, ...start, ...steps], 400)).slice(-8)).toEqual([1, 2, 3, 4, 5, 6, 7, 39]);
  expect(await unpack("snappy", [200, 1, ...start, ...steps], 400)).toBeUndefined();
  expect(await unpack("snappy", [193, 2, 0, 1, ...steps], 400)).toBeUndefined();
});

const ZSTD_MAGIC = [0x28, 0xb5, 0x2f, 0xfd];

test.each([
  ["snappy", "a four-byte distance that overlaps itself", [5, 4, 1, 2, 11, 2, 0, 0, 0], [1, 2, 1, 2, 1]],
  ["lz4", "a match that overlaps itself", [0x20, 1, 2, 2, 0, 0x10, 9], [1, 2, 1, 2, 1, 2, 9]],
  ["lzo", "a two-byte match and the literal after it", [19, 1, 2, 5, 0, 9, 17, 0, 0], [1, 2, 1, 2, 9]],
  ["zstd", "a run", [...ZSTD_MAGIC, 32, 3, 27, 0, 0, 7], [7, 7, 7]],
])("%s reads %s", async (name, _what, block, bytes) => {
  expect(await unpack(name, block)).toEqual(bytes);
});

test.each([
  ["snappy", "no length", []],
  ["snappy", "a length that it cannot hold", [255, 255, 255, 127, 0, 1]],
  ["snappy", "too little output", [2, 0, 1]],
  ["snappy", "a literal past its end", [3, 8, 1]],
  ["snappy", "a copy from before the start", [5, 0, 1, 1, 2]],
  ["snappy", "a copy of distance 0", [5, 0, 1, 1, 0]],
  ["lz4", "no token", []],
  ["lz4", "a literal past its end", [0x20, 1]],
  ["lz4", "a match from before the start", [0x10, 1, 2, 0, 0]],
  ["lz4", "a match of distance 0", [0x10, 1, 0, 0, 0]],
  ["lz4", "a match at its end", [0x10, 1, 1, 0]],
  ["lzo", "no end", [19, 1, 2]],
  ["lzo", "a match from before the start", [18, 1, 0x44, 0, 17, 0, 0]],
  ["lzo", "bytes after its end", [18, 1, 17, 0, 0, 0]],
  ["zstd", "no frame", []],
  ["zstd", "another length than it declares", [...ZSTD_MAGIC, 32, 4, 27, 0, 0, 7]],
  ["zstd", "no last block", [...ZSTD_MAGIC, 32, 3, 26, 0, 0, 7]],
])("%s refuses a block with %s", async (name, _fault, block) => {
  expect(await unpack(name, block)).toBeUndefined();
});
