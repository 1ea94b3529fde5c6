// Leaves out the files of buckets that a filter cannot match.
import { basename } from "node:path";
import {
  type BucketSpec,
  bucketsOf,
  buildColumn,
  type Filter,
  type StoredValue,
  type StructField,
} from "@headwater/core";

/** The buckets that can hold a row for which the filter is true, or undefined if any can. */
function bucketsFor(filter: Filter, field: StructField, spec: BucketSpec): readonly number[] | undefined {
  if ("left" in filter) {
    const [left, right] = [filter.left, filter.right].map((side) => bucketsFor(side, field, spec));
    if (filter.kind === "or") return left && right && [...left, ...right];
    return left && right ? left.filter((bucket) => right.includes(bucket)) : (left ?? right);
  }
  if (filter.kind === "not" || filter.column.length > 1 || filter.column[0] !== field.name) return undefined;
  const of = (values: StoredValue[]) => [
    ...bucketsOf(spec, [field], { length: values.length, columns: [buildColumn(field.type, values)] }),
  ];
  if (filter.kind === "isNull") return of([null]);
  if (filter.kind === "in") return of(filter.literals.map(({ stored }) => stored));
  return filter.kind === "equal" || filter.kind === "nullSafeEqual" ? of([filter.literal.stored]) : undefined;
}

/** As in Spark, only a table with one bucket column is pruned. A file whose name has no bucket is always read. */
export function bucketTest(spec: BucketSpec | undefined, fields: readonly StructField[], filters: readonly Filter[]) {
  const field = spec?.columns.length === 1 ? fields.find(({ name }) => name === spec.columns[0]) : undefined;
  const wanted = spec && field ? filters.map((filter) => bucketsFor(filter, field, spec)) : [];
  return (path: string) => {
    const bucket = Number(/_(\d{5})\.c\d{3,}(\.[^_]*)?$/.exec(basename(path))?.[1]);
    return Number.isNaN(bucket) || wanted.every((buckets) => buckets?.includes(bucket) ?? true);
  };
}
