import { buildColumn, type StoredValue, StructType } from "@headwater/core";
import type { FileReader } from "@headwater/files";
import { nothingToCount, sizeUnknown, tooManyFeatures } from "./errors.js";
import { readOptions } from "./options.js";
import { highestIndex, type Point, readPoints } from "./points.js";
import { checkColumns, DENSE, SCHEMA, SPARSE } from "./schema.js";

/** A short line can stand for a long dense vector, so such batches are cut by their number of values. */
const DENSE_BATCH_VALUES = 2 ** 17;

const VECTORS: Record<"sparse" | "dense", (point: Point, size: number) => StoredValue> = {
  // As in Spark, a zero on the line is left out.
  sparse: ({ indices, values }, size) => [
    SPARSE,
    size,
    indices.filter((_, at) => values[at] !== 0),
    values.filter((value) => value !== 0),
  ],
  dense({ indices, values }, size) {
    const all = new Array<number>(size).fill(0);
    for (const [at, index] of indices.entries()) all[index] = values[at];
    return [DENSE, null, null, all];
  },
};

function vectorSize({ fields }: StructType, { numFeatures = 0 }: { numFeatures?: number }): number {
  const size = numFeatures > 0 ? numFeatures : fields[1].metadata?.numFeatures;
  if (typeof size !== "number") throw sizeUnknown();
  return size;
}

export const libsvmReader: FileReader<typeof readOptions> = {
  options: readOptions,
  splittable: () => true,
  async inferSchema({ options: { numFeatures = 0 }, inspect }) {
    const sizes = numFeatures > 0 ? [numFeatures] : ((await inspect()) as number[][]).flat();
    if (sizes.length === 0) throw nothingToCount();
    const metadata = { numFeatures: sizes.reduce((highest, size) => Math.max(highest, size), 1) };
    const [label, features] = SCHEMA.fields;
    return new StructType([label, { ...features, metadata }]);
  },
  async inspect(split, _job, task) {
    const sizes: number[] = [];
    for await (const points of readPoints(split, task)) if (points.length > 0) sizes.push(highestIndex(points));
    return sizes;
  },
  check({ dataSchema, options }) {
    checkColumns(dataSchema);
    vectorSize(dataSchema, options);
  },
  async *decode(split, { dataSchema, schema }, task) {
    const { vectorType } = task.options;
    const size = vectorSize(dataSchema, task.options);
    for await (const points of readPoints(split, task)) {
      const highest = highestIndex(points);
      if (highest > size) throw tooManyFeatures(split.file.path, highest, size);
      const step = vectorType === "dense" ? Math.ceil(DENSE_BATCH_VALUES / size) : points.length;
      for (let start = 0; start < points.length; start += step) {
        const rows = points.slice(start, start + step);
        const columns = schema.fields.map(({ type }) =>
          buildColumn(
            type,
            rows.map((point) => (type.kind === "double" ? point.label : VECTORS[vectorType](point, size))),
          ),
        );
        yield { length: rows.length, columns };
      }
    }
  },
};
