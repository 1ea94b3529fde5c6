// Plain and dictionary values to dense arrays. Values of varying length are Arrow's pair: bytes, and offsets into
// them. A function that appends is given the address of the last offset so far.

import { copyValue } from "../../kernels/assembly/copy";

function gatherAs<T, Index>(dictionary: usize, size: u32, indices: usize, count: u32, target: usize): bool {
  const end = indices + count * sizeof<Index>();
  let out = target;
  for (let at = indices; at < end; at += sizeof<Index>()) {
    const index = <u32>load<Index>(at);
    if (index >= size) return false;
    store<T>(out, load<T>(dictionary + index * sizeof<T>()));
    out += sizeof<T>();
  }
  return true;
}

/** Looks up values of `width` bytes. False if an index is not below `size`. */
export function gather(dictionary: usize, size: u32, width: u32, indices: usize, count: u32, target: usize): bool {
  if (width === 1) return gatherAs<u8, u32>(dictionary, size, indices, count, target);
  if (width === 2) return gatherAs<u16, u32>(dictionary, size, indices, count, target);
  if (width === 4) return gatherAs<u32, u32>(dictionary, size, indices, count, target);
  if (width === 8) return gatherAs<u64, u32>(dictionary, size, indices, count, target);
  return gatherAs<v128, u32>(dictionary, size, indices, count, target);
}

/** Copies `most` bytes for each value, a constant that spares a branch on its length. If it is 0, the length counts. */
// @inline
function gatherUpTo(
  most: u32,
  entryOffsets: usize,
  entryBytes: usize,
  size: u32,
  indices: usize,
  count: u32,
  lastOffset: usize,
  bytes: usize,
): bool {
  let offset = load<u32>(lastOffset);
  for (let i: usize = 0; i < count << 2; i += 4) {
    const index = load<u32>(indices + i);
    if (index >= size) return false;
    const start = load<u32>(entryOffsets + (index << 2));
    const length = load<u32>(entryOffsets + (index << 2), 4) - start;
    if (most === 0) copyValue(bytes + offset, entryBytes + start, length);
    if (most >= 16) v128.store(bytes + offset, v128.load(entryBytes + start));
    if (most >= 32) v128.store(bytes + offset, v128.load(entryBytes + start, 16), 16);
    if (most >= 48) v128.store(bytes + offset, v128.load(entryBytes + start, 32), 32);
    offset += length;
    store<u32>(lastOffset + i, offset, 4);
  }
  return true;
}

/** Appends values of at most `longest` bytes from a dictionary. False if an index is not below `size`. */
export function gatherBytes(
  entryOffsets: usize,
  entryBytes: usize,
  size: u32,
  longest: u32,
  indices: usize,
  count: u32,
  lastOffset: usize,
  bytes: usize,
): bool {
  if (longest <= 16) return gatherUpTo(16, entryOffsets, entryBytes, size, indices, count, lastOffset, bytes);
  if (longest <= 32) return gatherUpTo(32, entryOffsets, entryBytes, size, indices, count, lastOffset, bytes);
  if (longest <= 48) return gatherUpTo(48, entryOffsets, entryBytes, size, indices, count, lastOffset, bytes);
  return gatherUpTo(0, entryOffsets, entryBytes, size, indices, count, lastOffset, bytes);
}

/**
 * Appends plain values, each of which follows its length unless all have `fixedLength` bytes.
 * Returns where the next one starts, or 0 if one runs past `end`.
 */
export function unprefix(
  start: usize,
  end: usize,
  fixedLength: u32,
  count: u32,
  lastOffset: usize,
  bytes: usize,
): usize {
  let at = start;
  let offset = load<u32>(lastOffset);
  for (let i: usize = 0; i < count << 2; i += 4) {
    let length = fixedLength;
    if (fixedLength === 0) {
      length = load<u32>(at);
      at += 4;
    }
    if (at > end || length > end - at) return 0;
    copyValue(bytes + offset, at, length);
    at += length;
    offset += length;
    store<u32>(lastOffset + i, offset, 4);
  }
  return at;
}

export function longestValue(offsets: usize, count: u32): u32 {
  let longest: u32 = 0;
  for (let at = offsets; at < offsets + (count << 2); at += 4) longest = max(longest, load<u32>(at, 4) - load<u32>(at));
  return longest;
}

/** BYTE_STREAM_SPLIT: the first bytes of all values come first, and each further stream `stride` bytes later. */
export function joinStreams(start: usize, stride: usize, width: u32, count: u32, target: usize): void {
  for (let byte: u32 = 0; byte < width; byte++) {
    const stream = start + byte * stride;
    for (let i: u32 = 0; i < count; i++) store<u8>(target + i * width + byte, load<u8>(stream + i));
  }
}
