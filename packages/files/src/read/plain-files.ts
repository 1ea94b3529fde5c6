import type { Context, PlainFiles } from "@headwater/core";
import type { DecodeRequest } from "../format.js";
import { isSet } from "../options.js";
import { isUrl } from "../system/paths.js";
import { inputFile } from "./input-file.js";
import type { Options, ReadableFormat } from "./readable.js";
import type { WholeFile } from "./splits.js";

/** Undefined unless an engine may read every one of the files by itself. */
export async function plainFiles(
  { shortName, reader, text = false }: ReadableFormat,
  files: readonly Omit<WholeFile, "splittable">[],
  request: DecodeRequest & { options: Options },
  context: Context,
): Promise<PlainFiles | undefined> {
  const skips =
    isSet("ignoreCorruptFiles", request.options, context) || isSet("ignoreMissingFiles", request.options, context);
  if (skips || !reader.isPlain) return undefined;
  for (const { file } of files) {
    if (file.stagedAt || isUrl(file.path)) return undefined;
    // A file's fault is for its task to report.
    if (!(await reader.isPlain(inputFile(file, text, context), request, context).catch(() => false))) return undefined;
  }
  return {
    format: shortName,
    files: files.map(({ file, values }) => ({ path: file.path, constants: values })),
    async checkUnchanged() {
      for (const { file } of files) await inputFile(file, text, context).read(0, 0);
    },
  };
}
