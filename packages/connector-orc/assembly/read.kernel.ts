export { splitsCharacter } from "../../kernels/assembly/characters";
export { snappyDecompress } from "../../kernels/assembly/snappy";
export { countEqual, packEqual, spread, spreadOffsets } from "../../kernels/assembly/spread";
export { bloomHashBytes, bloomHashDouble, bloomHashLong, bloomTest } from "./bloom";
export { readBooleans, readBytes, readIntegers, readWideIntegers, stoppedAt } from "./read-runs";
export {
  addSeconds,
  copyEntries,
  entryOffsets,
  markEqual,
  rescale,
  resize,
  toDays,
  toMicros,
  toOffsets,
} from "./read-values";
