import { HeadwaterError, type StructType } from "@headwater/core";
import { MAX_LENGTH } from "./options.js";

export function tooLong(path: string, size: number, limit: number): HeadwaterError {
  const message = `it holds ${size} bytes, and ${MAX_LENGTH} allows ${limit}. Filter on length, or raise that setting.`;
  return new HeadwaterError("FAILED_READ_FILE.TOO_LONG", message, { place: { path } });
}

export function wrongColumns(found: StructType, wanted: StructType): HeadwaterError {
  const message = `binaryFile has the columns ${wanted.toDDL()}, not ${found.toDDL()}. Leave the schema out, and select.`;
  return new HeadwaterError("UNSUPPORTED_DATA_TYPE_FOR_DATASOURCE", message);
}
