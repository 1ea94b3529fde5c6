// Finds a column of integers that the filters hold to an interval. Reading it first shows which rows the others can skip.
import type { Filter } from "@headwater/core";
import { findColumn } from "./binding.js";
import type { Query } from "./plan.js";

export interface Interval {
  /** The column's index among the bindings. */
  readonly index: number;
  /** Both ends are included. */
  readonly low: bigint;
  readonly high: bigint;
}

const LEAST = -(2n ** 63n);
const GREATEST = 2n ** 63n - 1n;
const INTEGER_KINDS = ["int", "bigint", "date", "timestamp", "timestamp_ntz"];

const ENDS: Partial<Record<Filter["kind"], (literal: bigint) => [low: bigint, high: bigint]>> = {
  equal: (literal) => [literal, literal],
  nullSafeEqual: (literal) => [literal, literal],
  lessThan: (literal) => [LEAST, literal - 1n],
  lessThanOrEqual: (literal) => [LEAST, literal],
  greaterThan: (literal) => [literal + 1n, GREATEST],
  greaterThanOrEqual: (literal) => [literal, GREATEST],
};

const conjuncts = (filter: Filter): Filter[] =>
  filter.kind === "and" ? [filter.left, filter.right].flatMap(conjuncts) : [filter];

/** Of several, the narrowest. */
export function findInterval({ schema, filters }: Query): Interval | undefined {
  const intervals = new Map<number, Interval>();
  for (const filter of filters.flatMap(conjuncts)) {
    const ends = ENDS[filter.kind];
    if (!ends || !("literal" in filter)) continue;
    const binding = findColumn(schema, filter.column);
    if (binding?.kind !== "leaf" || !INTEGER_KINDS.includes(binding.type.kind)) continue;
    if (binding.rebase || binding.conversion.finish) continue;
    const index = schema.bindings.indexOf(binding);
    const [from, to] = ends(BigInt(filter.literal.stored as number | bigint));
    let { low = LEAST, high = GREATEST } = intervals.get(index) ?? {};
    if (from > low) low = from;
    if (to < high) high = to;
    intervals.set(index, { index, low, high });
  }
  const [found] = [...intervals.values()].sort((one, other) => Number(one.high - one.low - (other.high - other.low)));
  // The ends of an empty one may not fit in 64 bits.
  return found && found.low > found.high ? { ...found, low: 1n, high: 0n } : found;
}
