// Finds integers of 4 or 8 bytes that lie between `low` and `high`, both included.

// @inline
function isWithin(values: usize, index: u32, width: u32, low: i64, high: i64): bool {
  const value = width === 4 ? <i64>load<i32>(values + (index << 2)) : load<i64>(values + (index << 3));
  return value >= low && value <= high;
}

/** The index of the first, or `count` if there is none. */
export function firstWithin(values: usize, count: u32, width: u32, low: i64, high: i64): u32 {
  let index: u32 = 0;
  while (index < count && !isWithin(values, index, width, low, high)) index++;
  return index;
}

/** The index after the last, or 0 if there is none. */
export function endWithin(values: usize, count: u32, width: u32, low: i64, high: i64): u32 {
  let end = count;
  while (end > 0 && !isWithin(values, end - 1, width, low, high)) end--;
  return end;
}
