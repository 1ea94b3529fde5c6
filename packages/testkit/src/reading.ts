import type { Scan, SourceReader } from "@headwater/core";
import { type Check, checkSameRows } from "./trial.js";

/** The reader, with each scan that it builds put through `change`. */
export function withScans(reader: SourceReader, change: (scan: Scan) => Scan): SourceReader {
  return {
    ...reader,
    async newScanBuilder(request, context) {
      const builder = await reader.newScanBuilder(request, context);
      return {
        prunesNestedFields: builder.prunesNestedFields,
        pushFilters: builder.pushFilters?.bind(builder),
        pruneColumns: builder.pruneColumns?.bind(builder),
        pushLimit: builder.pushLimit?.bind(builder),
        build: async () => change(await builder.build()),
      };
    },
  };
}

export const roundTrip: Check = {
  contract: "values and types come back as they went in",
  remedy:
    "keep every value whole. If the format cannot hold some, refuse them, and say so in the fixture's schema or lacks.",
  appliesTo: () => true,
  async run(trial) {
    const { place, rows } = await trial.filled();
    checkSameRows(await trial.rowsAt(place), rows, "Reading");
    const unknown = trial.warnings.find(({ code }) => code === "UNKNOWN_OPTION");
    if (unknown) throw new Error(`${unknown.message} Declare it, or move it to readOptions or writeOptions.`);
    if (!trial.provider.reader || !trial.provider.writer) return;
    const [found, wanted] = [await trial.read(place).schema(), await trial.data().schema()];
    if (found.simpleString() !== wanted.simpleString())
      throw new Error(`${wanted.simpleString()} came back as ${found.simpleString()}.`);
  },
};

export const partitions: Check = {
  contract: "partitions neither overlap nor miss a row",
  remedy: "give each row to exactly one partition, also where a split begins in the middle of a record.",
  appliesTo: ({ reader }) => reader,
  async run(trial) {
    const { place, rows } = await trial.filled();
    const reader = trial.provider.reader as SourceReader;
    const variants = {
      "its partitions": reader,
      "its partitions, last first": withScans(reader, (scan) => ({
        ...scan,
        partitions: scan.partitions.toReversed(),
      })),
      "the pieces that split gives": withScans(reader, (scan) => ({
        ...scan,
        partitions: scan.partitions.flatMap((partition) => scan.split?.(partition) ?? [partition]),
      })),
    };
    for (const [what, variant] of Object.entries(variants)) {
      for (const bytes of [2 ** 27, 1000, 97]) {
        const conf = { "spark.sql.files.maxPartitionBytes": bytes, "spark.sql.files.openCostInBytes": 0 };
        const frame = trial.read(place, trial.session({ reader: variant }, conf));
        checkSameRows(await frame.collect(), rows, `Reading ${what}, with files cut every ${bytes} bytes,`);
      }
    }
  },
};
