import { defineKernel, type Kernel, type SnappyExports } from "@headwater/kernels";
import binary from "../generated/read.js";

/** What a conversion reports, as bits. */
export const OUT_OF_RANGE = 1;
export const DIGITS_LOST = 2;
export const ANCIENT = 4;

export type ReadRuns = (start: number, end: number, target: number, wanted: number) => number;

/** Each function is described where it is defined, in `assembly/`. */
interface ReadExports extends Pick<SnappyExports, "snappyDecompress"> {
  readIntegers(start: number, end: number, target: number, wanted: number, version: number, isSigned: boolean): number;
  readBytes: ReadRuns;
  readBooleans: ReadRuns;
  readWideIntegers: ReadRuns;
  stoppedAt(): number;
  resize(source: number, count: number, width: number, target: number): number;
  toDays(source: number, count: number, target: number): number;
  toMicros(seconds: number, nanos: number, count: number, base: number, target: number): number;
  addSeconds(micros: number, seconds: number, count: number): void;
  rescale(values: number, scales: number, count: number, precision: number, scale: number): number;
  toOffsets(lengths: number, count: number, offsets: number): number;
  entryOffsets(entries: number, size: number, indices: number, count: number, offsets: number): number;
  copyEntries(entries: number, bytes: number, indices: number, count: number, target: number): void;
  splitsCharacter(offsets: number, count: number, bytes: number): number;
  markEqual(bytes: number, count: number, value: number, target: number): void;
  countEqual(bytes: number, count: number, value: number): number;
  packEqual(bytes: number, count: number, value: number, target: number): void;
  spread(mask: number, rows: number, present: number, values: number, width: number, target: number): void;
  spreadOffsets(mask: number, rows: number, present: number, offsets: number, target: number): void;
  bloomHashLong(value: bigint): bigint;
  bloomHashDouble(value: number): bigint;
  bloomHashBytes(source: number, length: number): bigint;
  bloomTest(bits: number, bitCount: number, hashCount: number, hash: bigint): number;
}

export type ReadKernel = Kernel<ReadExports>;

/** What a stripe usually needs. Pages that are not touched cost nothing, but each growth of the memory does. */
const USUAL_BYTES = 2 ** 24;

const borrow = defineKernel<ReadExports>(binary);

export function borrowReadKernel(): ReadKernel {
  const kernel = borrow();
  const mark = kernel.mark();
  kernel.allocate(USUAL_BYTES);
  kernel.rewind(mark);
  return kernel;
}
