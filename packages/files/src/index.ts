export { codecOfFile, type StreamCodec } from "./compression/index.js";
export { hadoopCodec } from "./compression/options.js";
export { defineFileFormat, type FileSource } from "./define.js";
export type * from "./format.js";
export { mergeSchemas } from "./read/merge.js";
export { type Bound, isPrunable, mayBe, type Summary } from "./read/prune.js";
export * from "./text/index.js";
export * from "./text-output/index.js";
