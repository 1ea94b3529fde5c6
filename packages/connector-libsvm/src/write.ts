import { readColumn } from "@headwater/core";
import type { FileWriter } from "@headwater/files";
import { formatDouble } from "@headwater/kernels";
import { cannotWrite } from "./errors.js";
import { writeOptions } from "./options.js";
import { checkColumns, DENSE, SPARSE } from "./schema.js";

type Numbers = readonly (number | null)[] | null;
type Vector = readonly [type: number | null, size: number | null, indices: Numbers, values: Numbers];

function pairsOf(vector: Vector | null, column: string): string {
  if (!vector) throw cannotWrite(column, "a null");
  const [type, size, indices, values] = vector;
  if (type !== SPARSE && type !== DENSE)
    throw cannotWrite(column, `a vector of type ${type}, only 0 (sparse) or 1 (dense)`);
  if (!values) throw cannotWrite(column, "a vector without values");
  if (type === SPARSE && indices?.length !== values.length)
    throw cannotWrite(column, "a sparse vector without one index for each value");
  let previous = -1;
  const pairs = values.map((value, at) => {
    const index = type === DENSE ? at : (indices?.[at] ?? null);
    if (value === null || index === null) throw cannotWrite(column, "a null within a vector");
    if (index <= previous || (type === SPARSE && index >= (size ?? 0)))
      throw cannotWrite(column, "indices that do not rise from 0 and stay below the size");
    previous = index;
    return ` ${index + 1}:${formatDouble(value)}`;
  });
  return pairs.join("");
}

export const libsvmWriter: FileWriter<typeof writeOptions> = {
  options: writeOptions,
  extension: () => ".libsvm",
  check: ({ schema }) => checkColumns(schema),
  async *encode(batches, { fields: [label, features] }) {
    for await (const { columns } of batches) {
      const vectors = readColumn(features.type, columns[1]) as (Vector | null)[];
      const lines = readColumn(label.type, columns[0]).map((value, row) => {
        if (typeof value !== "number") throw cannotWrite(label.name, "a null");
        return `${formatDouble(value)}${pairsOf(vectors[row], features.name)}\n`;
      });
      yield Buffer.from(lines.join(""));
    }
  },
};
