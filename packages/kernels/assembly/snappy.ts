// Snappy's raw block format: the unpacked length as a varint, then literals and copies of earlier output.
// The low two bits of a tag byte say which: 0 a literal, 1 to 3 a copy with a 1, 2 or 4 byte distance.
//
// Both directions move whole vectors, so they may read and write up to 32 bytes beyond the end of a buffer.

import { copyForward, copyMatch, hashBitsFor, matchLength } from "./matches";

/** Input is matched in blocks of this size, so that a position fits in 16 bits. */
const BLOCK_BYTES: usize = 65536;
const HASH_BITS: u32 = 14;
const table = memory.data(2 << HASH_BITS, 16);

// @inline
function putLiteral(out: usize, source: usize, length: usize): usize {
  const stored = <u32>length - 1;
  let at = out + 1;
  if (stored < 60) {
    store<u8>(out, stored << 2);
  } else {
    const extraBytes: u32 = stored < 256 ? 1 : 2;
    store<u32>(out, ((59 + extraBytes) << 2) | (stored << 8));
    at += extraBytes;
  }
  copyForward(at, source, length);
  return at + length;
}

// @inline
function putCopy(out: usize, distance: u32, length: u32): usize {
  let at = out;
  let left = length;
  while (left > 64) {
    store<u32>(at, 2 | (63 << 2) | (distance << 8));
    at += 3;
    left -= 64;
  }
  if (left - 4 < 8 && distance < 2048) {
    store<u16>(at, 1 | ((left - 4) << 2) | ((distance >> 8) << 5) | (distance << 8));
    return at + 2;
  }
  store<u32>(at, 2 | ((left - 1) << 2) | (distance << 8));
  return at + 3;
}

function compressBlock(start: usize, end: usize, target: usize): usize {
  const bits = hashBitsFor(end - start, HASH_BITS);
  memory.fill(table, 0, 2 << bits);
  let out = target;
  let pending = start;
  let at = start + 1;
  let misses: u32 = 32;
  while (at + 4 <= end) {
    const word = load<u32>(at);
    const slot = table + (((word * 0x9e3779b1) >> (32 - bits)) << 1);
    const candidate = start + load<u16>(slot);
    store<u16>(slot, at - start);
    if (load<u32>(candidate) !== word) {
      // The longer nothing matches, the longer the stride, so that data that does not compress costs little.
      at += misses >> 5;
      misses += misses >> 5;
      continue;
    }
    if (at > pending) out = putLiteral(out, pending, at - pending);
    const length = matchLength(candidate, at, end);
    out = putCopy(out, <u32>(at - candidate), length);
    at += length;
    pending = at;
    misses = 32;
  }
  return pending < end ? putLiteral(out, pending, end - pending) : out;
}

/** Packs `length` bytes into `target`, which has room for `snappyBound(length)`, and returns the packed length. */
export function snappyCompress(source: usize, length: usize, target: usize): usize {
  let out = target;
  let rest = length;
  for (; rest >= 128; rest >>= 7) store<u8>(out++, rest | 128);
  store<u8>(out++, rest);
  for (let at: usize = 0; at < length; at += BLOCK_BYTES) {
    out = compressBlock(source + at, source + min(length, at + BLOCK_BYTES), out);
  }
  return out - target;
}

/** Seven bytes from eight back, then a literal of one byte: how each value of a 64-bit counter is stored. */
const COUNTER_TAG: u32 = 0x0d;
const COUNTER_STEP: u32 = COUNTER_TAG | (8 << 8);
const COUNTER_MASK: u32 = 0xffffff;

/**
 * Eight bytes for each tag: the element's length; the least distance at which whole vectors can be copied; the
 * distance's high bits (two bytes); and a mask for its low bits. A long literal and a far copy never have that distance.
 * Nor has a counter's step, so that it is looked for only off the common path.
 */
const SHAPES = memory.data(256 * 8, 8);
for (let tag: u32 = 0; tag < 256; tag++) {
  const kind = tag & 3;
  const size = kind === 1 ? ((tag >> 2) & 7) + 4 : (tag >> 2) + 1;
  const least = kind === 0 ? <u32>(size > 60) : tag === COUNTER_TAG ? 9 : min<u32>(size, 16);
  store<u32>(SHAPES + (tag << 3), size | (least << 8) | (kind === 1 ? (tag >> 5) << 24 : 0));
  store<u32>(SHAPES + (tag << 3), kind === 1 ? 0xff : kind === 2 ? 0xffff : 0, 4);
}

/** No element but a long literal takes or gives more bytes. */
const LONGEST_SHORT: usize = 64;

/**
 * Unpacks short elements for as long as they start before `safeEnd` and `safeOut`, and so cannot overrun. It stops at
 * one that is long or damaged, and returns its place in the input (the low half) and in the output.
 */
function unpackShort(start: usize, safeEnd: usize, target: usize, first: usize, safeOut: usize): u64 {
  let at = start;
  let out = first;
  while (at < safeEnd && out < safeOut) {
    // Literals and copies come in no order that can be predicted, so they share one path.
    const tag = <u32>load<u8>(at);
    const kind = tag & 3;
    const shape = load<u32>(SHAPES + (tag << 3));
    const size = <usize>(shape & 0xff);
    const back = <usize>((load<u32>(at, 1) & load<u32>(SHAPES + (tag << 3), 4)) | (shape >> 16));
    if (back > out - target) break;
    if (back >= <usize>((shape >> 8) & 0xff)) {
      const from = select<usize>(out - back, at + 1, kind);
      v128.store(out, v128.load(from));
      v128.store(out, v128.load(from, 16), 16);
      if (size > 32) {
        v128.store(out, v128.load(from, 32), 32);
        v128.store(out, v128.load(from, 48), 48);
      }
    } else if (back === 8 && (load<u32>(at) & COUNTER_MASK) === COUNTER_STEP) {
      // Reading back what was just written in pieces would stall the processor at every value.
      const high = load<u64>(out - 8) & 0x00ffffffffffffff;
      do {
        store<u64>(out, high | ((<u64>load<u8>(at, 3)) << 56));
        out += 8;
        at += 4;
      } while ((load<u32>(at) & COUNTER_MASK) === COUNTER_STEP && at < safeEnd && out < safeOut);
      continue;
    } else {
      if (back === 0) break;
      copyMatch(out, back, size);
    }
    at += select<usize>(kind + 1, (tag >> 2) + 2, kind);
    out += size;
  }
  return ((<u64>out) << 32) | <u64>at;
}

/** Unpacks a block, and returns whether it is sound and holds exactly `targetLength` bytes. */
export function snappyDecompress(source: usize, length: usize, target: usize, targetLength: usize): bool {
  const end = source + length;
  const targetEnd = target + targetLength;
  let at = source;
  let declared: u64 = 0;
  for (let shift: u64 = 0; ; shift += 7) {
    if (at === end || shift > 28) return false;
    const byte = <u64>load<u8>(at++);
    declared |= (byte & 127) << shift;
    if (byte < 128) break;
  }
  if (declared !== <u64>targetLength) return false;

  const safeEnd = end - min(length, LONGEST_SHORT);
  const safeOut = targetEnd - min(targetLength, LONGEST_SHORT);
  let out = target;
  while (at < end) {
    const stop = unpackShort(at, safeEnd, target, out, safeOut);
    at = <usize>stop;
    out = <usize>(stop >> 32);
    const tag = <u32>load<u8>(at);
    const next = load<u32>(at, 1);
    let size: usize = (tag >> 2) + 1;
    let distance: usize;
    if ((tag & 3) === 0) {
      at++;
      if (size > 60) {
        const extraBytes = <u32>size - 60;
        size = (next & (u32.MAX_VALUE >> (32 - 8 * extraBytes))) + 1;
        at += extraBytes;
        if (size === 0 || at > end) return false;
      }
      if (size > end - at || size > targetEnd - out) return false;
      copyForward(out, at, size);
      at += size;
      out += size;
      continue;
    }
    if ((tag & 3) === 1) {
      size = ((tag >> 2) & 7) + 4;
      distance = ((tag >> 5) << 8) | (next & 0xff);
      at += 2;
    } else if ((tag & 3) === 2) {
      distance = next & 0xffff;
      at += 3;
    } else {
      distance = next;
      at += 5;
    }
    // A distance of 0 wraps around and fails too.
    if (distance - 1 >= out - target || size > targetEnd - out) return false;
    copyMatch(out, distance, size);
    out += size;
  }
  return at === end && out === targetEnd;
}

/** Unpacks a block of at most `capacity` bytes, and returns their number, or -1 if it is damaged or holds more. */
export function snappyDecompressUpTo(source: usize, length: usize, target: usize, capacity: usize): isize {
  let declared: usize = 0;
  for (let at: usize = 0; at < 5; at++) {
    const byte = <usize>load<u8>(source + at);
    declared |= (byte & 127) << (7 * at);
    if (byte < 128) break;
  }
  return declared <= capacity && snappyDecompress(source, length, target, declared) ? <isize>declared : -1;
}
