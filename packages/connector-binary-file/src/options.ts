import * as z from "zod/mini";

export const MAX_LENGTH = "spark.sql.sources.binaryFile.maxLength";

export const readOptions = z.object({});

export const settings = z.object({
  [MAX_LENGTH]: z
    ._default(z.int32(), 2 ** 31 - 1)
    .check(z.meta({ description: "The size in bytes of the largest file whose content may be read." })),
});
