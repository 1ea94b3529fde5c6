import type { Context, HeadwaterError } from "@headwater/core";
import { fileSkipped, readFailed, systemCode } from "../errors.js";
import { isSet, type SourceOptions } from "../options.js";

/** A file is not corrupt for having changed, for not fitting the schema or a limit, or for a failure of the system. */
function optionThatSkips({ code, cause }: HeadwaterError): "ignoreMissingFiles" | "ignoreCorruptFiles" | undefined {
  if (code === "FAILED_READ_FILE.FILE_NOT_EXIST") return "ignoreMissingFiles";
  const isDamage =
    code.startsWith("FAILED_READ_FILE") &&
    !/CHANGED|MISMATCH|TOO_LONG/.test(code) &&
    !/^E[A-Z]+$/.test(systemCode(cause));
  return isDamage ? "ignoreCorruptFiles" : undefined;
}

/** Throws the error of a failed read, unless the options say to go on without the rest of that file. */
export function skipOrThrow(path: string, thrown: unknown, options: SourceOptions, context: Context): void {
  const error = readFailed(path, thrown);
  const option = context.signal.aborted ? undefined : optionThatSkips(error);
  if (!option || !isSet(option, options, context)) throw error;
  context.warn(fileSkipped(path, option, error));
}
