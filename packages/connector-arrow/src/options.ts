import * as z from "zod/mini";

// The command line passes ipcFormat both ways. A read tells a file from a stream by its first bytes.
export const readOptions = z
  .object({
    mergeSchema: z
      ._default(z.boolean(), false)
      .check(z.meta({ description: "Whether the schema has the columns of all files, or only those of the first." })),
  })
  .check(z.meta({ openKeys: ["ipcFormat"] }));

export const writeOptions = z.object({
  ipcFormat: z
    ._default(z.enum(["file", "stream"]), "file")
    .check(z.meta({ description: "A file ends in an index of its batches. A stream has none." })),
  compression: z
    ._default(z.enum(["none", "uncompressed", "lz4", "zstd"]), "none")
    .check(z.meta({ description: "The codec for each buffer. Not every reader of Arrow has the codecs." })),
});

export type ReadOptions = z.output<typeof readOptions>;
export type WriteOptions = z.output<typeof writeOptions>;
