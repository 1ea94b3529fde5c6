import * as z from "zod/mini";

export const readOptions = z.object({
  numFeatures: z
    .optional(z.int32())
    .check(
      z.meta({ description: "The size of each vector. Unless it is above 0, one more pass finds the highest index." }),
    ),
  vectorType: z
    ._default(z.enum(["sparse", "dense"]), "sparse")
    .check(z.meta({ description: "Whether a vector holds only the features on its line, or all." })),
});

// Programs often pass one set of options to a read and a write, so these keys are no cause for a warning.
export const writeOptions = z.object({}).check(z.meta({ openKeys: ["numFeatures", "vectorType"] }));
