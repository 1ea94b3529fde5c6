export { splitsCharacter } from "../../kernels/assembly/characters";
export { snappyDecompress } from "../../kernels/assembly/snappy";
export { countEqual, packEqual, spread, spreadOffsets } from "../../kernels/assembly/spread";
export { mayContain } from "./bloom";
export * from "./convert";
export { deltasEnd, joinAffixes, readDeltas, startDeltas } from "./delta";
export { entriesOfRows, findOffsets, findSlots, greatestByte } from "./nesting";
export { readIndices, readLevels, startPacked, startRuns } from "./runs-decode";
export { gather, gatherBytes, joinStreams, longestValue, unprefix } from "./values-decode";
