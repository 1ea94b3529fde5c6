import { type Context, fieldsFromArrow, type StructType } from "@headwater/core";
import { type FileInferRequest, mergeSchemas } from "@headwater/files";
import { damaged } from "./errors.js";
import { openContents } from "./messages.js";
import type { ReadOptions } from "./options.js";

export function inferSchema({ files, options }: FileInferRequest<ReadOptions>, context: Context): Promise<StructType> {
  async function* schemas() {
    for (const file of options.mergeSchema ? files : files.slice(0, 1)) {
      try {
        yield { path: file.path, fields: fieldsFromArrow((await openContents(file)).schema.fields) };
      } catch (error) {
        throw damaged(file.path, error);
      }
    }
  }
  return mergeSchemas(schemas(), context);
}
